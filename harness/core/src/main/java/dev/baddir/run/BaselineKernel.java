package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** The kernel without a patch, on which a campaign tries what it finds with the patch. */
final class BaselineKernel implements AutoCloseable {
  static final String FILE = "baseline.txt";

  private final VmPool pool;
  private final Path file;
  private final Set<String> tried = ConcurrentHashMap.newKeySet();

  BaselineKernel(VmPool pool, Path run) {
    this.pool = pool;
    this.file = run.resolve(FILE);
  }

  /** The titles that have shown on the baseline of a run. */
  static KnownFindings titlesIn(Path run) {
    return Files.exists(run.resolve(FILE))
        ? KnownFindings.read(run.resolve(FILE))
        : KnownFindings.NONE;
  }

  /** Another configuration has other assertions, which would be blamed on the patch. */
  void checkComparableTo(Kernel patched) {
    Kernel own = pool.withVm(Vm::kernel);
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
    return tried.add(finding.title()) && shows(finding, input, TimeLimit.SHORT, 1);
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
      note(finding.title());
    }
    return seen;
  }

  private synchronized void note(String title) {
    TextFiles.write(
        file, (Files.exists(file) ? TextFiles.read(file) : "baddir-known 1\n") + title + "\n");
  }

  @Override
  public void close() {
    pool.close();
  }
}
