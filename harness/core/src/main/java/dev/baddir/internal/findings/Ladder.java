package dev.baddir.internal.findings;

import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.oracle.ImageState;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.run.Case;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Puts a case on the rungs above its own. It runs nothing. */
final class Ladder {
  private Ladder() {}

  /** The case as it would be on each of those, the highest first. */
  static List<Ranking.Candidate> above(Case own, Finding.Kind kind, OperatingSystem system) {
    Needs its = own.needs(kind, system);
    // Any other kind is defined by the rung that it was seen on.
    if (its == Needs.NOTHING || !(kind.isOfTheKernel() || kind == Finding.Kind.RECOVERY_FAILURE)) {
      return List.of();
    }
    boolean hasFsck = Profile.of(system, own.first().fileSystem()).repairer().isPresent();
    Case undamaged = own.map(round -> round.undamaged().without(Step::corrupts));
    Map<List<Object>, Ranking.Candidate> rungs = new LinkedHashMap<>();
    for (Case other :
        List.of(
            undamaged.map(
                round ->
                    recovered(round)
                        .without(step -> step.operation() == Operation.FAULT || preens(step))),
            undamaged.map(Round::unforced),
            undamaged.map(
                round ->
                    hasFsck && ImageState.isUnclean(round.image())
                        ? round.unforced().adding(0, Step.of(Operation.FSCK, "-p"))
                        : round),
            hasFsck ? own.behindFsck() : own,
            own.map(
                round ->
                    round.withSteps(
                        round.steps().stream()
                            .map(step -> step.withOptions(options -> options.add("untrusted")))
                            .toList())))) {
      Needs needs = other.needs(kind, system);
      if (needs.isAbove(its)) {
        rungs.putIfAbsent(
            List.of(needs, other.rounds().stream().map(Round::steps).toList()),
            new Ranking.Candidate(needs, other, Attempts.NONE));
      }
    }
    return List.copyOf(rungs.values());
  }

  /** The round on a sound image in place of one that a cut left. */
  private static Round recovered(Round round) {
    return round.isLeftByACut()
        ? ImageState.repaired(round.image())
            .map(sound -> round.on(sound, Round.SOUND))
            .orElse(round)
        : round;
  }

  /** A {@code repair} step has to stay, as it is part of the title. */
  private static boolean preens(Step step) {
    return step.operation() == Operation.FSCK && !step.argument(0).contains("n");
  }
}
