package dev.baddir.run;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Asks whether a user with no privileges can set a finding off, once root has mounted the disk. */
final class Privilege {
  private static final Step BEGIN = Step.of(Operation.MARK, "nobody-begins");
  private static final Step END = Step.of(Operation.MARK, "nobody-ends");

  private Privilege() {}

  static boolean isNeedless(Sighting sighting, Case input, Function<Case, Outcome> run) {
    if (input.rounds().size() > 1
        || input.first().steps().stream().noneMatch(Privilege::isWork)
        || !sighting.finding().kind().isOfTheKernel()) {
      return false;
    }
    // The files are root's. Opening them up can itself set it off, and then they are left shut.
    for (boolean shared : List.of(true, false)) {
      Round round = asNobody(input.first(), shared);
      // A warning does not stop the steps, so the last mark cannot say whose it was.
      if (sighting.finding().kind() == Finding.Kind.WARNING
          && sighting.in(run.apply(Case.of(rootsPart(round)))).isPresent()) {
        continue;
      }
      Outcome outcome = run.apply(Case.of(round));
      if (sighting.in(outcome).isEmpty()) {
        return false;
      }
      Optional<Step> lastMark =
          outcome.steps().stream()
              .map(StepResult::step)
              .filter(step -> step.equals(BEGIN) || step.equals(END))
              .reduce((earlier, later) -> later);
      if (lastMark.isPresent()) {
        return lastMark.get().equals(BEGIN);
      }
    }
    return false;
  }

  private static Round rootsPart(Round round) {
    return round.withSteps(
        round.steps().stream()
            .filter(step -> !isWork(step) || step.operation() == Operation.SHARE)
            .toList());
  }

  private static boolean isWork(Step step) {
    Operation operation = step.operation();
    return !operation.isGate()
        && !operation.unmounts()
        && operation != Operation.FSCK
        && operation != Operation.FAULT;
  }

  /**
   * Anyone can sync, which stands in for the flush of an unmount. The unmount itself is left out.
   */
  private static Round asNobody(Round round, boolean shared) {
    List<Step> steps = new ArrayList<>();
    List<Step> all = round.steps();
    int last = IntStream.range(0, all.size()).filter(i -> isWork(all.get(i))).max().orElseThrow();
    for (Step step : all.subList(0, last + 1)) {
      if (step.operation().unmounts()) {
        steps.add(END);
      }
      steps.add(step);
      if (step.operation() == Operation.MOUNT) {
        steps.addAll(shared ? List.of(Step.of(Operation.SHARE, "/")) : List.of());
        Collections.addAll(steps, Step.of(Operation.UNPRIVILEGED), BEGIN);
      }
    }
    Collections.addAll(steps, Step.of(Operation.SYNC), Step.of(Operation.SYNC));
    return round.withSteps(steps).demanding();
  }
}
