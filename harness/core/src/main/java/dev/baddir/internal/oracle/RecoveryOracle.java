package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.hunt.Trial;
import dev.baddir.internal.profile.Profile;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Finding.Kind;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/** Judges the recovery from a power cut: its steps must succeed, and leave a sound disk. */
public final class RecoveryOracle implements Oracle {
  @Override
  public void judge(Trial trial, Ruling ruling) {
    Outcome outcome = trial.outcome();
    if (outcome.status() != Outcome.Status.SURVIVED && outcome.status() != Outcome.Status.REFUSED) {
      ruling.cannotJudge("the recovery was cut short", Kind.RECOVERY_FAILURE);
      return;
    }
    outcome.steps().forEach(MissingProgram::ruleOut);
    failure(trial.profile(), outcome.disks().last().orElseThrow(), outcome)
        .ifPresent(ruling::found);
  }

  static Optional<Finding> failure(Profile profile, Snapshot after, Outcome outcome) {
    Optional<StepResult> failure =
        outcome.failures().stream().filter(result -> stopsTheRecovery(result, profile)).findFirst();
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
    DiskJudge judge = DiskJudge.afterCut(after);
    String how =
        outcome.steps().stream().anyMatch(result -> checksInBackground(result.step()))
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

  /** A run with {@code -fn} only looks, and its complaints are judged apart. */
  private static boolean stopsTheRecovery(StepResult failure, Profile profile) {
    return switch (failure.step().operation()) {
      case MOUNT, UMOUNT -> true;
      case FSCK ->
          failure.status() > profile.highestGoodStatus()
              && !failure.step().argument(0).equals("-fn");
      default -> false;
    };
  }

  static boolean checksInBackground(Step step) {
    return switch (step.operation()) {
      case FSCK -> step.argument(0).contains("B");
      case SH -> step.argument(0).matches(".*fsck.* -p?B.*");
      default -> false;
    };
  }
}
