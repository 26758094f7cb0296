package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.run.Shard;
import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Vm;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;

/**
 * A strategy: it says which input each trial number names. That depends on the seed, on the stored
 * corpus if the plan keeps one, and on nothing else: learning only decides which numbers are
 * skipped. So shards need no coordinator, and any trial can be made again.
 */
public interface Plan {
  /**
   * The input of a trial, or empty if it is not worth one.
   *
   * @param left the disk as the trial before left it, within a series
   */
  Optional<Input> input(long number, Vm vm, Optional<Snapshot> left);

  /** Is shown what came of an input, and returns facts to keep with its trial. */
  default Map<String, String> observe(Input input, Observation seen) {
    return Map.of();
  }

  /** Is told of each trial once that is recorded. */
  default void learn(TrialRecord trial) {}

  /** Is told of each trial from before the hunt was resumed. */
  default void recall(TrialRecord trial) {
    learn(trial);
  }

  /** How many trials build on each other, and so fall to one guest of one shard. */
  default int series() {
    return 1;
  }

  /** Whether trial N is the Nth to be run. */
  default boolean runsEveryNumber() {
    return true;
  }

  /** Whether a trial starts a series that falls to a shard. */
  default boolean startsSeriesOf(Shard shard, long number) {
    // The shards take turns in a changing order, or with eight of them each would see one base.
    long series = (number - 1) / series();
    long turn = new SplittableRandom(series / shard.count()).nextInt(shard.count());
    return (number - 1) % series() == 0 && shard.owns(series + turn + 1);
  }

  /** Whether a trial is one of very many that take their locks alike. */
  default boolean maySkipLockChecks(long number) {
    return false;
  }
}
