package dev.baddir.hunt;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.oracle.MissingProgram;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.search.Base;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.Input;
import dev.baddir.internal.search.Observation;
import dev.baddir.internal.search.Plan;
import dev.baddir.internal.search.Signals;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.triage.Finding;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmLostException;
import dev.baddir.workload.Operation;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/**
 * One guest's part in a hunt.
 *
 * @param left how many more trials the hunt may run
 * @param guided whether the plan is shown coverage, where there is any
 */
record HuntWorker(
    Vm vm,
    LockChecks lockChecks,
    Campaign campaign,
    Plan plan,
    List<Base> bases,
    CoverageTracker coverageTracker,
    boolean guided,
    Consumer<Trial> driver,
    AtomicLong left)
    implements LongConsumer {
  /** The fact that holds how many of a trial's answers were held to the model. */
  static final String CALLS = "calls";

  /** A trial, the worst that came of it if it ran anything, and the blocks that it ran. */
  private record Attempt(
      Trial trial, Optional<Outcome> worst, CoverageTracker.Visit visit, Duration duration) {}

  /** Runs a series, which ends early when fsck or the kernel gives up. */
  @Override
  public void accept(long first) {
    Optional<Snapshot> image = Optional.empty();
    for (long number = first; number < first + plan.series() && !campaign.isOver(); number++) {
      Optional<Input> input = plan.input(number, vm, image);
      reportFailedFillings(number);
      image =
          input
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

  /** Making a base is the first workload that a kernel gets, so its faults are findings too. */
  private void reportFailedFillings(long number) {
    for (Base base : bases) {
      base.takeFailedFilling()
          .map(Case::of)
          .map(input -> new Case.Reproduction(input, Reproducer.on(vm).once(input)))
          .ifPresent(attempt -> campaign.report(vm, number, List.of(attempt)));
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
    Attempt attempt = attempt(input);
    attempt
        .worst
        .flatMap(outcome -> outcome.last(Operation.REPAIR))
        .ifPresent(MissingProgram::ruleOut);
    Map<String, String> facts = new HashMap<>(input.traits());
    attempt.worst.ifPresent(outcome -> facts.putAll(Signals.signaturesOf(outcome)));
    facts.putAll(attempt.visit.facts());
    long calls = attempt.trial.outcomes().mapToLong(Outcome::checkedCalls).sum();
    if (calls > 0) {
      facts.put(CALLS, String.valueOf(calls));
    }
    List<Finding> findings = campaign.report(vm, input.number(), attempt.trial.attempts);
    facts.putAll(plan.observe(input, observation(attempt)));
    plan.learn(
        campaign.record(
            input.number(),
            input.round().change(),
            attempt.worst.map(outcome -> Words.of(outcome.status())).orElse("not-run"),
            findings,
            attempt.duration,
            facts));
    coverageTracker.saveIfDue(campaign);
    return attempt.trial;
  }

  private Observation observation(Attempt attempt) {
    Outcome outcome =
        attempt.worst.orElse(
            new Outcome(
                Outcome.Status.REFUSED, List.of(), List.of(), "", List.of(), Duration.ZERO));
    return Observation.of(outcome, guided ? attempt.visit.blocks() : Optional.empty())
        .behindFsck(attempt.trial.accepted);
  }

  private Attempt attempt(Input input) {
    Supplier<CoverageTracker.Visit> visit = coverageTracker.watch(vm);
    long started = System.nanoTime();
    Trial trial = new Trial(vm, input.round(), input.limit());
    Supplier<Trial> drive =
        () -> {
          driver.accept(trial);
          return trial;
        };
    try {
      vm.knowing(
          campaign::isSettled, skipsLockChecks(input) ? () -> vm.withoutLockChecks(drive) : drive);
    } catch (KernelFailure failure) {
      if (trial.outcomes().noneMatch(outcome -> outcome.shows(failure.finding().title()))) {
        throw failure; // It did not come through the trial, so there is nothing to replay.
      }
    } catch (AssertionError failure) {
      campaign.report(vm, input.number(), trial.attempts);
      throw failure;
    }
    return new Attempt(
        trial,
        trial.outcomes().max(Comparator.comparing(Outcome::status)),
        visit.get(),
        Duration.ofNanos(System.nanoTime() - started));
  }

  /** A patch may well take its locks in the wrong order, so a hunt with a focus checks them all. */
  private boolean skipsLockChecks(Input input) {
    return plan.maySkipLockChecks(input.number())
        && !coverageTracker.focus().isSet()
        && lockChecks.skipsNext();
  }
}
