package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * What one trial runs: a base, its damage and a program. Threads, failed requests and the mount's
 * options are among the steps.
 *
 * @param check behind fsck, the flags that {@link FsckGate} chose
 * @param round all of that, ready to run
 * @param traits what sort of input it is, for the scheduler and the report
 */
public record Input(
    Base base,
    List<Change> changes,
    List<Step> steps,
    String check,
    Round round,
    Duration limit,
    Map<String, String> traits) {
  /**
   * One piece of damage. Check-hashes are computed again once all the pieces are applied.
   *
   * @param family the field, such as {@code directory inode di_size}
   * @param value how its new value was chosen
   * @param path of the file that it belongs to, or empty
   */
  public record Change(String family, String value, String path, Mutation mutation) {}

  /** Steps on a base as it is, whose answers are held to the model. */
  public static Input of(Base base, List<Step> steps, Map<String, String> traits) {
    return new Input(
        base,
        List.of(),
        steps,
        FsckGate.PLAIN,
        base.start.withSteps(steps).demanding(Demand.AS_MODELLED),
        base.limit,
        traits);
  }

  /** The same for the corpus, though what is run is this round. */
  public Input running(Round other) {
    return new Input(base, changes, steps, check, other, limit, traits);
  }

  Input within(Duration other) {
    return new Input(base, changes, steps, check, round, other, traits);
  }

  /** Whether the kernel is given nothing wrong at all. */
  boolean isSound() {
    return changes.isEmpty()
        && steps.stream().noneMatch(step -> step.operation() == Operation.FAULT);
  }

  static Mutation damageOf(List<Change> changes) {
    return changes.stream().map(Change::mutation).reduce(Mutation::and).orElse(Mutation.NONE);
  }
}
