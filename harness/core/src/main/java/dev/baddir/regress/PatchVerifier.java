package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.internal.reproducer.Cases;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.regress.Proof.Answer;
import dev.baddir.run.Case;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.util.Optional;

/** Answers for one finding on a patched system. Only "still there" needs no control. */
record PatchVerifier(
    TestedSystem patched, Baselines baselines, NeighbourSearch neighbours, SavedFinding saved) {
  private static final String STOPPED = "the proof was stopped";

  Proof.Entry answer() {
    Optional<String> obstacle =
        patched.campaign.isOver() ? Optional.of(STOPPED) : patched.obstacleTo(saved);
    if (obstacle.isPresent()) {
      return inconclusive(obstacle.get());
    }
    return Regression.canReplay(saved) ? byItsCase() : byItsCrashStudy();
  }

  private Proof.Entry byItsCase() {
    // Of a fault of the kernel, only the kernel is asked.
    Case input =
        Cases.map(
            saved.loadOnItsRung(),
            round -> saved.kind().isOfTheKernel() ? round.demanding() : round);
    Attempts own = patched.untilSeen(saved, Attempts.none(input), TestedSystem.triesFor(saved));
    Optional<TestedSystem> baseline = own.wasSeen() ? Optional.empty() : baselines.of(saved);
    Attempts control =
        baseline.map(system -> system.measure(saved, input)).orElse(Attempts.none(input));
    own = patched.untilSeen(saved, own, Tries.toRuleOut(control.reproduced(), control.count()));
    if (own.wasSeen()) {
      Finding seen = own.firstSighting().orElseThrow().seen().orElseThrow();
      return entry(Answer.STILL_THERE, "its own case gives it", seen.title(), saved, 0);
    }
    if (control.reproduced() == 0) {
      NeighbourSearch.Result near = neighbours.search(saved, input, false);
      String reason =
          baseline.isEmpty()
              ? baselines.whyNone()
              : "it does not show on the unpatched system either, in " + control.count() + " tries";
      return near.objection()
          .map(found -> entry(found, near.tried()))
          .orElse(entry(Answer.INCONCLUSIVE, reason, near.tried()));
    }
    Verdict verdict = Verdict.of(saved, own);
    // A warning is what a mended kernel should say of damage, and what was there before has not
    // moved.
    Optional<Finding> other =
        verdict
            .other()
            .filter(
                seen ->
                    seen.kind() != Finding.Kind.WARNING
                        && control.outcomes().stream()
                            .noneMatch(before -> Target.of(seen).in(before).isPresent()));
    if (other.isPresent()) {
      SavedFinding now = patched.followUp(verdict.now().orElseThrow(), input).orElse(saved);
      return entry(Answer.MOVED, "its own case gives another finding", other.get().title(), now, 0);
    }
    Optional<Outcome> early =
        own.outcomes().stream().filter(outcome -> silenceIn(outcome).isEmpty()).findFirst();
    if (early.isPresent()) {
      return inconclusive("its workload stopped early (" + Words.of(early.get().status()) + ")");
    }
    String silence = silenceIn(own.outcomes().get(0)).orElseThrow();
    return byItsNeighbours(
        input,
        "it shows %s times of %s without the patch, and with it %s"
            .formatted(control.reproduced(), control.count(), silence));
  }

  /** Empty if the case did not get to its end. */
  private static Optional<String> silenceIn(Outcome outcome) {
    return switch (outcome.status()) {
      case SURVIVED, FORCED_UNMOUNT ->
          outcome
              .finding()
              .map(other -> "its case gives only '" + other.title() + "'")
              .or(() -> Verdict.firstFailure(outcome).map(failure -> "in its case " + failure))
              .or(() -> Optional.of("its case passes"));
      case REFUSED -> Optional.of("its image is refused");
      case UNREPAIRED -> Optional.of("fsck does not call its image clean");
      default -> Optional.empty();
    };
  }

  private Proof.Entry byItsNeighbours(Case input, String silence) {
    NeighbourSearch.Result near = neighbours.search(saved, input, true);
    if (near.objection().isPresent()) {
      return entry(near.objection().get(), near.tried());
    }
    if (patched.campaign.isOver()) {
      return entry(Answer.INCONCLUSIVE, STOPPED, near.tried());
    }
    return near.tried() == 0
        ? inconclusive(silence + ", but no neighbour was tried")
        : entry(
            Answer.FIXED,
            silence + "; no fault is among " + Words.count(near.tried(), "neighbour"),
            near.tried());
  }

  /**
   * The control comes first, as each rerun takes minutes, and its rate says how long the second
   * must be.
   */
  private Proof.Entry byItsCrashStudy() {
    Optional<TestedSystem> baseline = baselines.of(saved);
    if (baseline.isEmpty()) {
      return inconclusive(baselines.whyNone());
    }
    CrashRerun.Count control = baseline.get().cutAgain(saved, 0);
    if (control.sightings() == 0) {
      return inconclusive(
          "the unpatched system does not give it either, in "
              + Words.count(control.trials(), "trial"));
    }
    int needed = Tries.toRuleOut(control.sightings(), control.trials());
    CrashRerun.Count own = patched.cutAgain(saved, needed);
    if (own.sightings() > 0 || own.doubtful()) {
      return entry(
          own.sightings() > 0 ? Answer.STILL_THERE : Answer.INCONCLUSIVE,
          "the same crash study gives it",
          0);
    }
    String counts =
        "it shows in %s of %s without the patch, and in none of %s with it"
            .formatted(control.sightings(), Words.count(control.trials(), "trial"), own.trials());
    return own.trials() >= needed
        ? entry(Answer.FIXED, counts, 0)
        : inconclusive(counts + ", but it takes " + needed + " to rule it out");
  }

  private Proof.Entry entry(NeighbourSearch.Objection objection, long tried) {
    SavedFinding now = objection.now();
    return entry(objection.answer(), objection.reason(), now.title(), now, tried);
  }

  private Proof.Entry entry(Answer answer, String reason, long tried) {
    return entry(answer, reason, "", saved, tried);
  }

  Proof.Entry inconclusive(String reason) {
    return entry(Answer.INCONCLUSIVE, reason, 0);
  }

  private Proof.Entry entry(
      Answer answer, String reason, String now, SavedFinding shown, long tried) {
    return new Proof.Entry(
        answer, saved.title(), saved.cause(), reason, now, shown.folder().toString(), tried);
  }
}
