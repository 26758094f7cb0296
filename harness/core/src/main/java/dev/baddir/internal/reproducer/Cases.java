package dev.baddir.internal.reproducer;

import dev.baddir.disk.Snapshot;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** Small changes to cases and rounds. */
public final class Cases {
  private Cases() {}

  public static Case map(Case input, UnaryOperator<Round> change) {
    return new Case(input.rounds().stream().map(change).toList());
  }

  public static Case withRound(Case input, int index, Round round) {
    List<Round> changed = new ArrayList<>(input.rounds());
    changed.set(index, round);
    return new Case(changed);
  }

  /** The same steps on another image, whose base is not known. */
  static Round on(Round round, Snapshot image, String change) {
    return new Round(
        image, round.steps(), round.throughMd(), change, List.of(), round.demands(), round.cuts());
  }

  static Round adding(Round round, int index, Step step) {
    List<Step> steps = new ArrayList<>(round.steps());
    steps.add(index, step);
    return round.withSteps(steps);
  }

  static Round without(Round round, Predicate<Step> unwanted) {
    return round.withSteps(round.steps().stream().filter(unwanted.negate()).toList());
  }
}
