package dev.baddir.run;

import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.profile.Profile;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;

/** Says which rung a round stands on. */
final class Rungs {
  private Rungs() {}

  static Needs of(Round round, Finding.Kind kind, OperatingSystem system) {
    List<Step> steps = round.steps();
    if (steps.stream().anyMatch(Step::corrupts)) {
      return Needs.UNCHECKED;
    }
    if (round.isSound()) {
      boolean cuts = kind == Finding.Kind.LOST_DATA && round.demands().contains(Demand.DURABLE);
      return cuts || steps.stream().anyMatch(step -> step.operation() == Operation.FAULT)
          ? Needs.POWER_CUT
          : Needs.NOTHING;
    }
    List<Operation> beforeMount =
        steps.stream().map(Step::operation).takeWhile(step -> step != Operation.MOUNT).toList();
    boolean recovered =
        beforeMount.stream().anyMatch(Operation::startsProgram)
            || steps.stream()
                .noneMatch(
                    step ->
                        step.operation() == Operation.MOUNT && step.options().contains("force"));
    if (recovered && round.isLeftByACut()) {
      return Needs.POWER_CUT;
    }
    if (beforeMount.contains(Operation.REPAIR) || kind.isOfTheChecker()) {
      return Needs.FSCK_ACCEPTED;
    }
    List<List<String>> mounts =
        steps.stream().map(Step::options).filter(options -> !options.isEmpty()).toList();
    return Profile.of(system, round.fileSystem()).options().contains("untrusted")
            && !mounts.isEmpty()
            && mounts.stream().allMatch(options -> options.contains("untrusted"))
        ? Needs.UNTRUSTED
        : Needs.UNCHECKED;
  }
}
