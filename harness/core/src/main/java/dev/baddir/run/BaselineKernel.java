package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The kernel without a patch, on which a campaign tries what it finds with the patch. */
final class BaselineKernel implements AutoCloseable {
  private static final String FILE = "baseline.json";
  private static final int FORMAT = 1;

  /** A title has a kind here, so that a warning on the baseline does not excuse a panic. */
  record Shown(Finding.Kind kind, String title) {}

  /** What {@code baseline.json} holds. */
  record Results(int format, Kernel kernel, List<Shown> shown) {
    Results and(List<Shown> more) {
      return new Results(
          FORMAT, kernel, Stream.concat(shown.stream(), more.stream()).distinct().toList());
    }
  }

  private final VmPool pool;
  private final Path run;
  private final Set<Shown> tried = ConcurrentHashMap.newKeySet();

  BaselineKernel(VmPool pool, Path run) {
    this.pool = pool;
    this.run = run;
  }

  static Optional<Results> resultsIn(Path run, Consumer<LeftOut> leftOut) {
    Path file = run.resolve(FILE);
    return Files.exists(file)
        ? Omissions.read(file, leftOut, () -> Json.read(file, Results.class, FORMAT))
        : Optional.empty();
  }

  /** The titles that have shown on the baseline of a run. A damaged record excuses none. */
  static KnownFindings titlesIn(Path run) {
    return resultsIn(run, Omissions.IGNORED).stream()
        .flatMap(results -> results.shown.stream())
        .map(shown -> KnownFindings.of(shown.kind, shown.title))
        .reduce(KnownFindings.NONE, KnownFindings::and);
  }

  /**
   * What one baseline showed says nothing of another, so a run keeps the one that it began with.
   */
  static void checkUnchanged(Path run, Optional<Kernel> now) {
    Optional<Kernel> stored = resultsIn(run, Omissions.IGNORED).map(Results::kernel);
    if (stored.isPresent() && now.filter(stored.get()::isSameAs).isEmpty()) {
      throw new HarnessException(
          "%s was compared with the baseline %s with contents %s: choose a new --out, or give that baseline"
              .formatted(run, stored.get().release(), stored.get().fingerprint()));
    }
  }

  /** Adds to a run's record. One that is damaged is left as it is. */
  static synchronized void add(Path run, Results more) {
    checkUnchanged(run, Optional.of(more.kernel));
    Optional<Results> stored = resultsIn(run, Omissions.IGNORED);
    if (stored.isPresent() || !Files.exists(run.resolve(FILE))) {
      Json.write(run.resolve(FILE), stored.orElse(more).and(more.shown));
    }
  }

  Kernel kernel() {
    return pool.withVm(Vm::kernel);
  }

  /** Another configuration has other assertions, which would be blamed on the patch. */
  void checkComparableTo(Kernel patched) {
    Kernel own = kernel();
    GuestOs os = GuestOs.of(patched.system());
    if (!os.configurationOf(own.version()).equals(os.configurationOf(patched.version()))) {
      throw new HarnessException(
          "the baseline is "
              + own.release()
              + ", and must be configured as "
              + patched.release()
              + " is");
    }
  }

  /** One quick try of a title that is new, so that an old fault costs no follow-up. */
  boolean showsAtOnce(Finding finding, Case input) {
    return tried.add(new Shown(finding.kind(), finding.title()))
        && shows(finding, input, TimeLimit.SHORT, 1);
  }

  /** Tries a finished finding until its silence is unlikely to be chance. */
  void tryInFull(SavedFinding saved) {
    shows(
        saved.finding(),
        saved.load(),
        TimeLimit.FULL,
        Tries.toRuleOut(saved.reproduced(), saved.attempts()));
  }

  private boolean shows(Finding finding, Case input, TimeLimit limit, int tries) {
    boolean seen =
        pool.withVm(
            vm ->
                Reproducer.on(vm)
                    .run(input, Target.of(finding), limit, Tries.upTo(tries))
                    .wasSeen());
    if (seen) {
      add(run, new Results(FORMAT, kernel(), List.of(new Shown(finding.kind(), finding.title()))));
    }
    return seen;
  }

  @Override
  public void close() {
    pool.close();
  }
}
