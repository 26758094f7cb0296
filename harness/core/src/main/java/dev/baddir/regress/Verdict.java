package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;

/**
 * What one kernel makes of one saved finding. Whether it is news is for {@link Regression} to say.
 *
 * @param now what its case gives, if that is not what was saved
 */
record Verdict(Status status, String reason, Optional<Finding> now, int reproduced, int attempts) {
  static Verdict without(Status status, String reason, int attempts) {
    return new Verdict(status, reason, Optional.empty(), 0, attempts);
  }

  /** Sums up some runs of the finding's case. */
  static Verdict of(SavedFinding saved, List<Outcome> outcomes) {
    List<Finding> again =
        outcomes.stream()
            .flatMap(outcome -> outcome.findings().stream().filter(saved::matches).limit(1))
            .toList();
    if (again.stream().anyMatch(finding -> finding.kind() == saved.kind())) {
      return new Verdict(
          again.size() < outcomes.size() ? Status.FLAKY : Status.STILL_THERE,
          "",
          Optional.empty(),
          again.size(),
          outcomes.size());
    }
    // A panic that follows the saved warning matters more than that the warning is still printed.
    Optional<Finding> instead =
        outcomes.stream()
            .flatMap(outcome -> outcome.findings().stream())
            .min(
                Comparator.comparing(Finding::kind)
                    .thenComparing(finding -> !again.contains(finding)));
    if (instead.isPresent()) {
      String reason =
          instead.get().kind() == saved.kind() ? "" : "now a " + Words.of(instead.get().kind());
      return new Verdict(Status.CHANGED, reason, instead, again.size(), outcomes.size());
    }
    return outcomes.stream()
        .map(outcome -> silence(saved, outcome, outcomes.size()))
        .max(Comparator.comparing(Verdict::status))
        .orElseThrow();
  }

  /** The first step that failed, in words. */
  static Optional<String> firstFailure(Outcome outcome) {
    return outcome.failures().stream()
        .findFirst()
        .map(failure -> "`" + failure.step() + "` fails with " + failure.status());
  }

  /** What it means that nothing was seen. */
  private static Verdict silence(SavedFinding saved, Outcome outcome, int attempts) {
    boolean ofFsck =
        EnumSet.range(Finding.Kind.CHECKER_CRASH, Finding.Kind.CHECKER_LOOP).contains(saved.kind());
    if (ofFsck
        && outcome.steps().stream().anyMatch(result -> result.step().operation().startsProgram())) {
      return without(Status.FIXED, "", attempts);
    }
    return switch (outcome.status()) {
      case SURVIVED -> without(Status.FIXED, firstFailure(outcome).orElse(""), attempts);
      case REFUSED -> without(Status.REFUSED, "the image no longer mounts", attempts);
      case UNREPAIRED ->
          without(
              Status.INCONCLUSIVE,
              "fsck no longer repairs the image, so it was not mounted",
              attempts);
      default ->
          without(
              Status.INCONCLUSIVE,
              "the workload stopped early (" + Words.of(outcome.status()) + ")",
              attempts);
    };
  }
}
