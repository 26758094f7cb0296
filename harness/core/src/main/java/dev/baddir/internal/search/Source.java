package dev.baddir.internal.search;

import dev.baddir.run.Run.TrialRecord;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** One sort of input. It says what to try, and {@link Search} does the rest. */
public interface Source {
  /** The sort under which its trials and its entries of the corpus are stored. */
  String name();

  /** Empty if the turn does not admit what was drawn, or if nothing suits the base or the guest. */
  Optional<Input> next(Turn turn);

  /**
   * What one of its titles counts for when time is shared out, if one on a sound image counts 1.
   */
  default double worth() {
    return 1;
  }

  /** How much better than its usual draw an input must look to be sure of a trial. */
  default double selectivity() {
    return 3;
  }

  /** How many trials build on each other, and so fall to one guest of one shard. */
  default int series() {
    return 1;
  }

  /** Whether trial N is the Nth to be run. */
  default boolean runsEveryNumber() {
    return false;
  }

  /** Whether its trials are very many, and take their locks alike. */
  default boolean maySkipLockChecks() {
    return false;
  }

  /** Whether an input joins the corpus if it has shown something new. */
  default boolean keeps(Input input, Outcome outcome) {
    return false;
  }

  /** What can be new about a trial. */
  default Set<Long> signalsOf(Outcome outcome, Optional<long[]> blocks) {
    return Signals.of(outcome, blocks);
  }

  /** Those of a trial's findings that are to be saved. */
  default List<Finding> concerns(Vm vm, Input input, Outcome outcome) {
    return outcome.findings();
  }

  /** Is shown what came of an input, and may add to that. */
  default void observe(Turn turn, Input input, Observation seen) {}

  /** Is told of each of its trials once that is recorded, also from before a resume. */
  default void learn(TrialRecord trial) {}
}
