package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;

/**
 * What some tries on one kernel say of one saved finding. Whether it is news is for {@link
 * ComparisonBuilder} to say.
 *
 * @param now the try that showed the gravest other finding, with that finding as what was seen
 */
record Verdict(
    Status status, String reason, Optional<Attempts.Attempt> now, int reproduced, int attempts) {
  private static Verdict without(Status status, String reason, int attempts) {
    return new Verdict(status, reason, Optional.empty(), 0, attempts);
  }

  static Verdict inconclusive(String reason, int attempts) {
    return without(Status.INCONCLUSIVE, reason, attempts);
  }

  static Verdict of(SavedFinding saved, Attempts attempts) {
    Optional<Attempts.Attempt> other = gravestOther(saved, attempts);
    if (attempts.reproduced() > 0) {
      Status status = attempts.isIntermittent() ? Status.FLAKY : Status.STILL_THERE;
      return new Verdict(status, "", other, attempts.reproduced(), attempts.count());
    }
    if (other.isPresent()) {
      Finding.Kind kind = other.get().seen().orElseThrow().kind();
      String reason = kind == saved.kind() ? "" : "now a " + Words.of(kind);
      return new Verdict(Status.CHANGED, reason, other, 0, attempts.count());
    }
    return attempts.outcomes().stream()
        .map(outcome -> silence(saved, outcome, attempts.count()))
        .max(Comparator.comparing(Verdict::status))
        .orElseThrow();
  }

  static Verdict of(CrashRerun.Count count) {
    if (count.sightings() > 0) {
      return new Verdict(Status.STILL_THERE, "", Optional.empty(), 1, 1);
    }
    if (count.doubtful()) {
      return inconclusive("it was seen again, and then did not come back", 1);
    }
    String silence = "not in " + Words.count(count.trials(), "trial");
    return count.isComplete()
        ? without(Status.FIXED, silence + " of the same crash study", 1)
        : inconclusive(silence + ", but those are not the trials that found it", 1);
  }

  /** Of two that are as grave, one with the saved title comes first. */
  private static Optional<Attempts.Attempt> gravestOther(SavedFinding saved, Attempts attempts) {
    List<Attempts.Attempt> others = new ArrayList<>();
    for (Attempts.Attempt attempt : attempts.all()) {
      for (Finding seen : attempt.outcome().findings()) {
        if (!saved.recursAs(seen)) {
          others.add(new Attempts.Attempt(attempt.outcome(), attempt.limit(), Optional.of(seen)));
        }
      }
    }
    Comparator<Finding> gravest =
        Comparator.comparing(Finding::kind).thenComparing(seen -> !saved.matches(seen));
    return others.stream().min(Comparator.comparing(other -> other.seen().orElseThrow(), gravest));
  }

  /** The other finding. */
  Optional<Finding> other() {
    return now.flatMap(Attempts.Attempt::seen);
  }

  static String describe(StepResult failure) {
    return "`" + failure.step() + "` fails with " + failure.status();
  }

  /** The first step that failed, in words. */
  static Optional<String> firstFailure(Outcome outcome) {
    return outcome.failures().stream().findFirst().map(Verdict::describe);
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
          inconclusive("fsck no longer repairs the image, so it was not mounted", attempts);
      default ->
          inconclusive("the workload stopped early (" + Words.of(outcome.status()) + ")", attempts);
    };
  }
}
