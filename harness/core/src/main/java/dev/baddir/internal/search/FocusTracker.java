package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.vm.Probe;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.function.ToDoubleFunction;

/** Says how close each trial came to the lines that a diff changes. */
public final class FocusTracker {
  /** The fact that holds it, from 0 to 1. */
  static final String CLOSENESS = "focus";

  public static final String FILE = "focus.diff";

  static final FocusTracker NONE = new FocusTracker(blocks -> 0);

  private final ToDoubleFunction<long[]> closeness;

  private FocusTracker(ToDoubleFunction<long[]> closeness) {
    this.closeness = closeness;
  }

  /**
   * Finds a diff's lines in the kernel that the probe watches.
   *
   * @param source the kernel's source; by default the tree that it was built in, if that is here
   * @throws HarnessException if the diff is not of this kernel
   */
  public static FocusTracker of(
      Diff diff, Optional<Probe> probe, Optional<Path> source, Progress progress) {
    Map<String, SortedMap<Integer, Boolean>> code =
        probe.map(known -> known.describe(new long[0]).files()).orElse(Map.of());
    if (code.isEmpty()) {
      throw new HarnessException(
          "a focus needs coverage and the kernel's line tables: give --symbols, and leave --coverage on");
    }
    Map<String, Set<Integer>> changes = diff.changesAmong(code.keySet());
    if (changes.isEmpty()) {
      throw new HarnessException(
          "the diff does not fit the kernel's source: the file systems under test have no code in "
              + Text.printable(String.join(", ", diff.files().keySet())));
    }
    source
        .or(probe.orElseThrow()::sourceTree)
        .ifPresentOrElse(
            tree -> diff.checkAgainst(tree, code.keySet()),
            () ->
                progress.say(
                    "the diff's line numbers are taken on trust: give --source to have them checked"));
    changes.forEach(
        (file, lines) -> {
          if (!lines.isEmpty()
              && Collections.min(lines) > 2 * requireNonNull(code.get(file)).lastKey()) {
            throw new HarnessException(
                "the diff does not fit the kernel's source: " + file + " is not that long");
          }
        });
    return new FocusTracker(probe.orElseThrow().closenessTo(changes));
  }

  public boolean isSet() {
    return !equals(NONE);
  }

  /** The blocks may be those of the kernel before the patch, whose functions lie much the same. */
  public boolean isNear(List<Long> blocks) {
    return closeness.applyAsDouble(blocks.stream().mapToLong(Long::longValue).toArray()) > 0;
  }

  /** What to keep with a trial. */
  public Map<String, String> factsOf(long[] blocks) {
    double value = closeness.applyAsDouble(blocks);
    return value == 0 ? Map.of() : Map.of(CLOSENESS, String.format(Locale.ROOT, "%.3f", value));
  }
}
