package dev.baddir.hunt;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.search.Input;
import dev.baddir.internal.search.Learner;
import dev.baddir.internal.search.Plan;
import dev.baddir.run.Campaign;
import dev.baddir.triage.Finding;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmLostException;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/**
 * One guest's part in a hunt.
 *
 * @param left how many more trials the hunt may run
 */
record Hunter(
    Vm vm, Campaign campaign, Plan plan, Learner learner, Consumer<Trial> driver, AtomicLong left)
    implements LongConsumer {
  /** Runs a series, which ends early when fsck or the kernel gives up. */
  @Override
  public void accept(long first) {
    Optional<Snapshot> image = Optional.empty();
    for (long number = first; number < first + plan.series() && !campaign.isOver(); number++) {
      image =
          plan.input(number, vm, image)
              .flatMap(this::run)
              .filter(
                  trial ->
                      plan.series() > 1
                          && trial
                              .outcomes()
                              .allMatch(outcome -> outcome.status() == Outcome.Status.SURVIVED))
              .map(trial -> trial.disk().snapshot());
      if (image.isEmpty()) {
        return;
      }
    }
  }

  private Optional<Trial> run(Input input) {
    if (left.getAndDecrement() <= 0) {
      return Optional.empty();
    }
    try {
      return Optional.of(tryAndRecord(input));
    } catch (VmLostException e) {
      left.incrementAndGet(); // It will be run again.
      throw e;
    }
  }

  private Trial tryAndRecord(Input input) {
    long started = System.nanoTime();
    Trial trial = new Trial(vm, input.round(), input.limit());
    try {
      driver.accept(trial);
    } catch (KernelFailure failure) {
      if (trial.outcomes().noneMatch(outcome -> outcome.shows(failure.finding().title()))) {
        throw failure; // It did not come through the trial, so there is nothing to replay.
      }
    } catch (AssertionError failure) {
      campaign.report(vm, input.number(), trial.attempts);
      throw failure;
    }
    Duration duration = Duration.ofNanos(System.nanoTime() - started);
    Optional<Outcome> worst = trial.outcomes().max(Comparator.comparing(Outcome::status));
    Map<String, String> facts = new HashMap<>(input.traits());
    worst.ifPresent(outcome -> facts.putAll(Learner.signaturesOf(outcome)));
    List<Finding> findings = campaign.report(vm, input.number(), trial.attempts);
    learner.learn(
        campaign.record(
            input.number(),
            input.round().change(),
            worst.map(outcome -> Words.of(outcome.status())).orElse("not-run"),
            findings,
            duration,
            facts));
    return trial;
  }
}
