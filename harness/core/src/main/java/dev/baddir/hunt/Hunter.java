package dev.baddir.hunt;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmLostException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/** One guest's part in a hunt. */
final class Hunter implements LongConsumer {
  /**
   * The guest is reset after this many trials, which bounds the search for one that did late
   * damage.
   */
  private static final int MAX_HISTORY = 150;

  private final Vm vm;
  private final Campaign campaign;
  private final Plan plan;
  private final Learner learner;
  private final Consumer<Trial> driver;
  private final AtomicLong left;
  private final List<Round> history = new ArrayList<>();
  private long life;

  Hunter(
      Vm vm,
      Campaign campaign,
      Plan plan,
      Learner learner,
      Consumer<Trial> driver,
      AtomicLong left) {
    this.vm = vm;
    this.campaign = campaign;
    this.plan = plan;
    this.learner = learner;
    this.driver = driver;
    this.left = left;
  }

  @Override
  public void accept(long number) {
    if (plan.isHolms()) {
      holmsSeries(number);
    } else {
      plan.input(number, vm, learner::wants).ifPresent(this::run);
    }
  }

  /** Each round corrupts what the round before left, until fsck or the kernel gives up. */
  private void holmsSeries(long first) {
    Optional<Snapshot> image = Optional.empty();
    for (long number = first; number < first + Plan.HOLMS_ROUNDS && !campaign.isOver(); number++) {
      Optional<Trial> trial = run(plan.holmsRound(number, vm, image));
      if (trial.isEmpty()
          || !trial.get().attempts.stream()
              .allMatch(attempt -> attempt.outcome().status() == Outcome.Status.SURVIVED)) {
        return;
      }
      image = Optional.of(trial.get().disk().snapshot());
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
    if (history.size() >= MAX_HISTORY) {
      vm.reset();
    }
    long started = System.nanoTime();
    Trial trial = new Trial(vm, input.round(), input.limit());
    try {
      driver.accept(trial);
    } catch (KernelFailure failure) {
      if (trial.attempts.stream()
          .noneMatch(attempt -> attempt.outcome().shows(failure.finding().title()))) {
        throw failure; // It did not come through the trial, so there is nothing to replay.
      }
    }
    if (vm.resets() != life) {
      history.clear();
      life = vm.resets();
    }
    Duration duration = Duration.ofNanos(System.nanoTime() - started);
    List<Round> earlier = List.copyOf(history);
    trial.attempts.forEach(attempt -> history.add(attempt.round()));

    Optional<Outcome> worst =
        trial.attempts.stream()
            .map(Trial.Attempt::outcome)
            .max(Comparator.comparing(Outcome::status));
    Map<String, String> facts = new HashMap<>(input.traits());
    worst.ifPresent(outcome -> facts.putAll(Learner.signaturesOf(outcome)));

    for (Trial.Attempt attempt : trial.attempts) {
      attempt
          .outcome()
          .findings()
          .forEach(
              finding ->
                  campaign.report(
                      vm,
                      input.number(),
                      finding,
                      attempt.outcome().console(),
                      Case.of(attempt.round()),
                      earlier));
    }
    // Only now is the trial done: one that is logged is never run again, so its finding must be
    // safe.
    learner.learn(
        campaign.record(
            input.number(),
            input.round().change(),
            worst.map(outcome -> Words.of(outcome.status())).orElse("not-run"),
            trial.attempts.stream()
                .flatMap(attempt -> attempt.outcome().findings().stream())
                .toList(),
            duration,
            facts));
    return trial;
  }
}
