package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.FsckOracle;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;

/**
 * One kernel and its fsck, on which saved findings are tried. Its folder is a run's, and holds what
 * shows on the way.
 */
final class TestedSystem implements AutoCloseable {
  /** No stored rate, whoever wrote it, makes one finding take more tries than this. */
  private static final int MAX_TRIES = 100;

  final Campaign campaign;
  private final Path folder;
  private final CrashRerun crashes;

  TestedSystem(RunOptions options, Campaign.Control control, String job) {
    this.campaign = new Campaign(options, control, job, Map.of());
    this.folder = options.out();
    this.crashes = new CrashRerun(options, control);
  }

  /** For replays alone, which a stop of the whole job ends too. */
  static TestedSystem in(Path folder, VmOptions vm, Campaign.Control whole) {
    return new TestedSystem(RunOptions.of(vm.pinned(), folder).seed(0), whole.nested(), "replay");
  }

  static void checkSystem(SavedFinding saved, OperatingSystem system) {
    if (saved.kernel().system() != system) {
      throw new HarnessException(
          "%s is a finding of %s, and the guest is not: choose another with --guest"
              .formatted(saved.folder(), Words.of(saved.kernel().system())));
    }
  }

  /**
   * What decides which checks a kernel makes: its configuration's name, its CPUs and its settings.
   */
  static String configurationOf(Kernel kernel) {
    String name =
        GuestOs.of(kernel.system()).configurationOf(kernel.version())
            + (kernel.cpus() == 1 ? "" : " on " + kernel.cpus() + " CPUs");
    return Text.printable(
        kernel.settings().isEmpty()
            ? name
            : name + " with " + String.join(" ", new TreeSet<>(kernel.settings())));
  }

  boolean isConfiguredLike(Kernel other) {
    return configurationOf(kernel()).equals(configurationOf(other));
  }

  Kernel kernel() {
    return campaign.kernel();
  }

  /** Why this guest's silence would say nothing of a finding, if that is so. */
  Optional<String> obstacleTo(SavedFinding saved) {
    if (saved.kind() == Finding.Kind.ASSERTION) {
      return Optional.of("only the test that saved it can tell");
    }
    boolean ofTheRepairedDisk =
        saved.kind() == Finding.Kind.CHECKER_LOSS || FsckOracle.isOfABrokenRule(saved.finding());
    return ofTheRepairedDisk && !campaign.withVm(Vm::hasExecutor)
        ? Optional.of("without the executor, the disk cannot be seen as fsck leaves it")
        : Optional.empty();
  }

  /**
   * Tries a case three times, and if it stays silent, for as long as the finding's own rate asks.
   */
  Attempts replay(SavedFinding saved, Case input) {
    Attempts first = run(saved, input, Tries.exactly(Tries.TO_CONFIRM));
    return untilSeen(saved, first, triesFor(saved));
  }

  static int triesFor(SavedFinding saved) {
    return Math.min(MAX_TRIES, Tries.toRuleOut(saved.reproduced(), saved.attempts()));
  }

  /** Goes on with a silent case until it has had this many tries. */
  Attempts untilSeen(SavedFinding saved, Attempts soFar, int tries) {
    Attempts all = soFar;
    while (!all.wasSeen() && all.count() < tries && (all.count() == 0 || !campaign.isOver())) {
      all = all.and(run(saved, all.input(), Tries.ONE));
    }
    return all;
  }

  /** As {@link #replay}, and with enough tries for a rate if it comes back only sometimes. */
  Attempts measure(SavedFinding saved, Case input) {
    Attempts attempts = replay(saved, input);
    int more = Tries.TO_MEASURE_A_RATE - attempts.count();
    return attempts.isIntermittent() && more > 0
        ? attempts.and(run(saved, input, Tries.exactly(more)))
        : attempts;
  }

  private Attempts run(SavedFinding saved, Case input, Tries tries) {
    return campaign.withVm(
        vm -> Reproducer.on(vm).run(input, Target.any(saved::recursAs), TimeLimit.FULL, tries));
  }

  /** See {@link CrashRerun#of}. */
  CrashRerun.Count cutAgain(SavedFinding saved, int trials) {
    return crashes.of(saved, trials);
  }

  /** Confirms and minimises what a try of a case saw. Empty if that does not come back. */
  Optional<SavedFinding> followUp(Attempts.Attempt attempt, Case input) {
    Finding seen = attempt.seen().orElseThrow();
    return campaign.withVm(
        vm -> {
          campaign.report(vm, 0, seen, attempt.outcome().console(), input, List.of());
          return saved(seen).filter(SavedFinding::counts);
        });
  }

  /** The folder that a finding has here, whether or not it came back. */
  Optional<SavedFinding> saved(Finding seen) {
    return SavedFinding.in(folder).stream()
        .filter(found -> Target.isSameFault(found.finding(), seen))
        .findFirst();
  }

  @Override
  public void close() {
    campaign.close();
  }
}
