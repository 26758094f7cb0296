package dev.baddir.run;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.DiskJudge;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Finding.Kind;
import dev.baddir.vm.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a round must show, besides a kernel that stays up. */
public enum Demand {
  /** The image, as it is, must be safe to mount. */
  SAFE_IMAGE,
  /** Every {@code verify} step must succeed. */
  DATA_INTACT,
  /** Every step must succeed, and the disk must then be sound. */
  RECOVERS,
  /** As {@link #DATA_INTACT}, for files that are read from a snapshot by {@code sh} steps. */
  SNAPSHOT_INTACT,
  /**
   * When fsck says clean, another run and baddir's checker agree, and no file that was sound is
   * gone. If the last step is an fsck, that finds nothing either.
   */
  FSCK_HOLDS;

  /**
   * @param repaired the disk when a {@code repair} step had ended
   */
  Stream<Finding> unmet(
      Round round, Optional<Snapshot> repaired, VirtualDisk after, Outcome outcome) {
    boolean finished =
        outcome.status() == Outcome.Status.SURVIVED || outcome.status() == Outcome.Status.REFUSED;
    return switch (this) {
      case FSCK_HOLDS -> new FsckAudit(round, repaired, outcome).findings();
      case SAFE_IMAGE -> DiskJudge.afterCut(round.image()).unsafeState().stream();
      case DATA_INTACT ->
          outcome.failures().stream()
              .filter(
                  result ->
                      result.step().operation() == Operation.VERIFY
                          || result.status() == Commands.WRONG_DATA)
              .findFirst()
              .map(failure -> lostData(failure.step()))
              .stream();
      case SNAPSHOT_INTACT ->
          outcome.failures().stream()
              .filter(result -> result.status() == Commands.WRONG_DATA)
              .findFirst()
              .map(
                  failure ->
                      Finding.of(
                          Kind.SNAPSHOT_CHANGED,
                          "a snapshot's contents changed",
                          failure.output().strip()))
              .stream();
      case RECOVERS -> finished ? recoveryFailure(after, outcome).stream() : Stream.empty();
    };
  }

  /**
   * The finding for a check that failed: a {@code verify} step, or a script that tries several
   * names.
   */
  public static Finding lostData(Step check) {
    return check.operation() == Operation.VERIFY
        ? Finding.of(
            Kind.LOST_DATA,
            "a file that was fsynced is not whole",
            check.argument(0) + " does not hold its " + check.argument(1) + " bytes")
        : Finding.of(
            Kind.LOST_DATA,
            "a rename loses both names of a file that was fsynced",
            "it is under none of " + check.argument(0).replaceFirst("for f in (.*?); do .*", "$1"));
  }

  private static Optional<Finding> recoveryFailure(VirtualDisk after, Outcome outcome) {
    Optional<StepResult> failure =
        outcome.failures().stream()
            .filter(
                result ->
                    result.step().operation() == Operation.MOUNT
                        || result.step().operation() == Operation.UMOUNT
                        // e2fsck exits 1 when it has repaired something.
                        || (result.step().operation() == Operation.FSCK
                            && result.status() > 1
                            && !result.step().argument(0).equals("-fn")))
            .findFirst();
    if (failure.isPresent()) {
      String output = failure.get().output();
      String complaint =
          FsckReport.parse(0, output).complaints().stream()
              .filter(
                  line ->
                      !line.matches(".*\\([A-Z]+\\)|\\(.*|SIZE=.*|UNREF .*|LINK COUNT.*|WARNING.*"))
              .findFirst()
              .orElse("");
      return Optional.of(
          new Finding(
              Kind.RECOVERY_FAILURE,
              failure.get().step()
                  + " fails"
                  + (complaint.isEmpty() ? "" : ": " + FsckReport.generalise(complaint)),
              "status " + failure.get().status() + ": " + complaint,
              List.of(),
              outcome.steps().subList(0, outcome.steps().indexOf(failure.get()) + 1).stream()
                  .map(StepResult::output)
                  .collect(Collectors.joining()),
              ""));
    }
    DiskJudge judge = DiskJudge.afterCut(after.snapshot());
    String how =
        outcome.steps().stream()
                .anyMatch(result -> result.step().toString().matches(".*fsck.* -p?B.*"))
            ? "background fsck"
            : "recovery";
    Optional<List<String>> complaints = lastCheck(outcome);
    // Where fsck has had its say and is content, baddir's checker alone accuses nobody.
    if (judge.verdict() != Verdict.CLEAN && complaints.filter(List::isEmpty).isEmpty()) {
      String what =
          (judge.verdict() == Verdict.UNSAFE ? "damage: " : "leaks: ") + judge.gravestRule();
      return Optional.of(
          Finding.of(Kind.RECOVERY_FAILURE, how + " leaves " + what, judge.problems().get(0)));
    }
    return judge
        .flagFault()
        .map(fault -> Finding.of(Kind.RECOVERY_FAILURE, how + " leaves it " + fault, fault))
        .or(
            () ->
                complaints
                    .flatMap(all -> all.stream().findFirst())
                    .map(
                        complaint ->
                            Finding.of(
                                Kind.RECOVERY_FAILURE,
                                "after "
                                    + how
                                    + ", a full fsck finds: "
                                    + FsckReport.generalise(complaint),
                                complaint)));
  }

  /** The complaints of an fsck that came last, straight after an unmount. */
  private static Optional<List<String>> lastCheck(Outcome outcome) {
    List<StepResult> results = outcome.steps();
    return Optional.of(results.size() - 1)
        .filter(
            last ->
                last > 0
                    && results.get(last).step().operation() == Operation.FSCK
                    && results.get(last - 1).step().operation().unmounts())
        .map(results::get)
        .map(check -> FsckReport.parse(check.status(), check.output()).complaints());
  }
}
