package dev.baddir.internal.store;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * What {@code baseline.json} holds: the titles of a run that showed without its patch too.
 *
 * @param shown each has its kind, so that a warning on the baseline does not excuse a panic
 */
public record Baseline(int format, Kernel kernel, List<Shown> shown) {
  private static final String FILE = "baseline.json";
  private static final int FORMAT = 1;

  /** One finding. */
  public record Shown(Finding.Kind kind, String title) {}

  public static Optional<Baseline> in(Path run, Consumer<LeftOut> leftOut) {
    Path file = run.resolve(FILE);
    return Files.exists(file)
        ? Omissions.read(file, leftOut, () -> Json.read(file, Baseline.class, FORMAT))
        : Optional.empty();
  }

  /**
   * What one baseline showed says nothing of another, so a run keeps the one that it began with.
   */
  public static void checkUnchanged(Path run, Optional<Kernel> now) {
    Optional<Kernel> stored = in(run, Omissions.IGNORED).map(Baseline::kernel);
    if (stored.isPresent() && now.filter(stored.get()::isSameAs).isEmpty()) {
      throw new HarnessException(
          "%s was compared with the baseline %s with contents %s: choose a new --out, or give that baseline"
              .formatted(run, stored.get().release(), stored.get().fingerprint()));
    }
  }

  /** Adds to a run's record. One that is damaged is left as it is. */
  public static synchronized void add(Path run, Kernel kernel, List<Shown> more) {
    checkUnchanged(run, Optional.of(kernel));
    Optional<Baseline> stored = in(run, Omissions.IGNORED);
    if (stored.isPresent() || !Files.exists(run.resolve(FILE))) {
      Stream<Shown> earlier = stored.stream().flatMap(old -> old.shown.stream());
      Json.write(
          run.resolve(FILE),
          new Baseline(FORMAT, kernel, Stream.concat(earlier, more.stream()).distinct().toList()));
    }
  }
}
