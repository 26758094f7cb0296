package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Vm;
import java.util.Map;
import java.util.Optional;

/** Draws fields at random, and tries those whose like has lately yielded most for its time. */
public final class LearningPlan implements Plan {
  private final FieldPlan fields;
  private final Scheduler scheduler;
  private final Signals signals = new Signals();

  public LearningPlan(SearchSpace space) {
    this.fields = new FieldPlan(space, false);
    this.scheduler = new Scheduler(space.seed());
  }

  @Override
  public boolean runsEveryNumber() {
    return false;
  }

  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    return fields.inputIf(number, vm, scheduler::wants);
  }

  /** It goes by the console, errors and I/O, even where coverage is measured. */
  @Override
  public Map<String, String> observe(Input input, Observation seen) {
    return Scheduler.gained(signals.gain(false, Signals.of(seen.outcome()), 0, seen.outcome()));
  }

  @Override
  public void learn(TrialRecord trial) {
    scheduler.learn(trial);
  }

  @Override
  public void recall(TrialRecord trial) {
    trial.titles().forEach(signals::rarity);
    learn(trial);
  }
}
