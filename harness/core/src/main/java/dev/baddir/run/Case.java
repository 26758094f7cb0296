package dev.baddir.run;

import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/**
 * All that it takes to see a finding: rounds to run in order on a fresh guest. There is one, unless
 * the first does damage that only shows in a later one.
 */
public record Case(List<Round> rounds) {
  public Case {
    rounds = List.copyOf(rounds);
    if (rounds.isEmpty()) {
      throw new IllegalArgumentException("a case needs at least one round");
    }
  }

  public static Case of(Round round) {
    return new Case(List.of(round));
  }

  /** The round that is to blame. */
  public Round first() {
    return rounds.get(0);
  }

  public Round last() {
    return rounds.get(rounds.size() - 1);
  }

  public Case map(UnaryOperator<Round> change) {
    return new Case(rounds.stream().map(change).toList());
  }

  public Case with(int index, Round round) {
    List<Round> changed = new ArrayList<>(rounds);
    changed.set(index, round);
    return new Case(changed);
  }

  /** Runs the rounds on a fresh guest, and returns the outcome of the last or of a fatal one. */
  public Outcome reproduce(Vm vm) {
    vm.refresh();
    return run(vm, TimeLimit.FULL.on(vm, first().image()));
  }

  /** The same on a guest as it is, with this limit for a step. */
  public Outcome run(Vm vm, Duration limit) {
    for (Round round : rounds.subList(0, rounds.size() - 1)) {
      Outcome early = round.run(vm, limit);
      if (early.isFatal()) {
        return early;
      }
    }
    return last().run(vm, limit);
  }

  /** Holm's control: each round runs only after fsck has repaired its disk and calls it clean. */
  public Case behindFsck() {
    Step repair = Step.of(Operation.REPAIR);
    return map(
        round ->
            round.steps().indexOf(repair) == 0
                ? round
                : round.without(Step::corrupts).unforced().adding(0, repair));
  }

  /** The rung that it stands on as it is, for a finding of this kind. */
  public Needs needs(Finding.Kind kind, OperatingSystem system) {
    return rounds.stream()
        .map(round -> Rungs.of(round, kind, system))
        .max(Needs::compareTo)
        .orElseThrow();
  }

  /** A short text that is equal for the findings which one fix is likely to end. */
  public String causeOf(Finding finding, Needs needs) {
    return Cause.of(finding, this, needs);
  }
}
