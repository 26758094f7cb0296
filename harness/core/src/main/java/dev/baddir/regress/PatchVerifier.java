package dev.baddir.regress;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.internal.reproducer.Cases;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.util.List;
import java.util.Optional;

/** Answers for one finding on a patched system. Only "still there" needs no control. */
record PatchVerifier(
    TestedSystem patched, Baselines baselines, NeighbourSearch neighbours, SavedFinding saved) {
  private static final String STOPPED = "the proof was stopped";

  Proof.Entry answer() {
    Optional<String> obstacle =
        patched.campaign.isOver() ? Optional.of(STOPPED) : patched.obstacleTo(saved);
    if (obstacle.isPresent()) {
      return entry(Proof.Answer.INCONCLUSIVE, obstacle.get(), 0);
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
      return new Proof.Entry(
          Proof.Answer.STILL_THERE,
          saved.title(),
          saved.cause(),
          "its own case gives it",
          seen.title(),
          saved.folder().toString(),
          0);
    }
    if (control.reproduced() == 0) {
      NeighbourSearch.Result near = neighbours.search(saved, input, false);
      String reason =
          baseline.isEmpty()
              ? baselines.whyNone()
              : "it does not show on the unpatched system either, in " + control.count() + " tries";
      return near.objection()
          .map(found -> entry(found, near.tried()))
          .orElse(entry(Proof.Answer.INCONCLUSIVE, reason, near.tried()));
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
      SavedFinding now =
          patched
              .followUp(
                  0, other.get(), verdict.now().orElseThrow().outcome().console(), input, List.of())
              .orElse(saved);
      return new Proof.Entry(
          Proof.Answer.MOVED,
          saved.title(),
          saved.cause(),
          "its own case gives another finding",
          other.get().title(),
          now.folder().toString(),
          0);
    }
    Optional<Outcome> early =
        own.outcomes().stream().filter(outcome -> silenceIn(outcome).isEmpty()).findFirst();
    if (early.isPresent()) {
      return entry(
          Proof.Answer.INCONCLUSIVE,
          "its workload stopped early (" + Words.of(early.get().status()) + ")",
          0);
    }
    return byItsNeighbours(
        input,
        "it shows "
            + control.reproduced()
            + " times of "
            + control.count()
            + " without the patch, and with it "
            + silenceIn(own.outcomes().get(0)).orElseThrow());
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
      return entry(Proof.Answer.INCONCLUSIVE, STOPPED, near.tried());
    }
    return near.tried() == 0
        ? entry(Proof.Answer.INCONCLUSIVE, silence + ", but no neighbour was tried", 0)
        : entry(
            Proof.Answer.FIXED,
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
      return entry(Proof.Answer.INCONCLUSIVE, baselines.whyNone(), 0);
    }
    CrashRerun.Count control = baseline.get().cutAgain(saved, 0);
    if (control.sightings() == 0) {
      return entry(
          Proof.Answer.INCONCLUSIVE,
          "the unpatched system does not give it either, in "
              + Words.count(control.trials(), "trial"),
          0);
    }
    int needed = Tries.toRuleOut(control.sightings(), control.trials());
    CrashRerun.Count own = patched.cutAgain(saved, needed);
    if (own.sightings() > 0 || own.doubtful()) {
      return entry(
          own.sightings() > 0 ? Proof.Answer.STILL_THERE : Proof.Answer.INCONCLUSIVE,
          "the same crash study gives it",
          0);
    }
    String counts =
        "it shows in "
            + control.sightings()
            + " of "
            + Words.count(control.trials(), "trial")
            + " without the patch, and in none of "
            + own.trials()
            + " with it";
    return own.trials() >= needed
        ? entry(Proof.Answer.FIXED, counts, 0)
        : entry(
            Proof.Answer.INCONCLUSIVE, counts + ", but it takes " + needed + " to rule it out", 0);
  }

  private Proof.Entry entry(NeighbourSearch.Objection objection, long tried) {
    SavedFinding now = objection.now();
    return new Proof.Entry(
        objection.answer(),
        saved.title(),
        saved.cause(),
        objection.reason(),
        now.title(),
        now.folder().toString(),
        tried);
  }

  private Proof.Entry entry(Proof.Answer answer, String reason, long tried) {
    return new Proof.Entry(
        answer, saved.title(), saved.cause(), reason, "", saved.folder().toString(), tried);
  }
}
