package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import java.util.function.Supplier;

/** A {@link CorpusInput.Change} whose bytes are worked out only if its input is run. */
record ChangeDraft(String family, String value, String path, Supplier<Mutation> mutation) {
  static ChangeDraft of(CorpusInput.Change change) {
    return new ChangeDraft(change.family(), change.value(), change.path(), change::mutation);
  }

  boolean harmsAFile() {
    return !path.isEmpty();
  }

  CorpusInput.Change change() {
    return new CorpusInput.Change(family, value, path, mutation.get());
  }
}
