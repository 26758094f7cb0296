package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.oracle.MissingProgram;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.run.Case;
import dev.baddir.run.Run;
import dev.baddir.run.Run.TrialRecord;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/**
 * The one loop. It shares the time among some sources, by how many titles each has given and how
 * close it has come to a focus, runs their inputs, and learns from what comes of them.
 */
public final class Search {
  /** The fact that says which source made a trial. */
  public static final String SOURCE = "inputs";

  /** The fact that holds how many of a trial's answers were held to the model. */
  public static final String CALLS = "calls";

  /** A source that has had nothing for so many numbers in a row has nothing for this guest. */
  private static final int MAX_REFUSALS = 200;

  /**
   * A reversal needs both orders in one life of the kernel, so trials that check locks come in a
   * row.
   */
  private static final int STRETCH_TRIALS = 50;

  /**
   * The checks are a third of a debugging kernel's work, so only one stretch in so many has them.
   */
  private static final int STRETCHES = 6;

  /** Runs an input, or whatever else it likes, and tells of each case that it ran. */
  public interface Driver {
    Driver PLAIN =
        (vm, input, results) ->
            results.accept(Case.of(input.round()), input.round().run(vm, input.limit()));

    void run(Vm vm, Input input, BiConsumer<Case, Outcome> results);
  }

  /** A source, and what has been learnt of it. */
  private static final class Part {
    final Source source;
    final Scheduler scheduler;
    final Signals signals = new Signals();
    double seconds;
    int titles;
    double closeness;
    volatile int refusals;

    Part(Source source, Scheduler scheduler) {
      this.source = source;
      this.scheduler = scheduler;
    }

    /** The part for which this is least is the most behind. */
    double progress() {
      return seconds / (2 + Math.sqrt(source.worth() * titles) + Math.sqrt(closeness));
    }
  }

  private final SearchSpace space;
  private final Campaign campaign;
  private final Driver driver;
  private final List<Part> parts = new ArrayList<>();
  private final Set<String> titles = new HashSet<>();
  private final Map<Vm, Long> skippable = new ConcurrentHashMap<>();
  private final AtomicLong left = new AtomicLong(Long.MAX_VALUE);

  public Search(SearchSpace space, List<Source> sources, Driver driver) {
    this.space = space;
    this.campaign = space.campaign();
    this.driver = driver;
    for (Source source : sources) {
      parts.add(new Part(source, new Scheduler(campaign.seed(), source.selectivity())));
    }
  }

  /**
   * Runs trials until the time is up, or until it is enough.
   *
   * @param trials how many to run at most, over all shards and resumptions
   */
  public void run(long trials, BooleanSupplier enough) {
    Source first = parts.get(0).source;
    AtomicLong next = new AtomicLong();
    Run.open(campaign.options().out())
        .forEachTrial(
            trial -> {
              partNamed(trial.fact(SOURCE).isEmpty() ? first.name() : trial.fact(SOURCE))
                  .ifPresent(
                      part -> {
                        trial.titles().forEach(part.signals::rarity);
                        learn(part, trial);
                      });
              // The numbers before the last one that was run were run or turned down.
              next.accumulateAndGet(
                  first.runsEveryNumber() || first.series() > 1 ? 0 : trial.number(), Math::max);
            });
    long last = first.runsEveryNumber() ? trials : Long.MAX_VALUE;
    left.set(
        first.runsEveryNumber()
            ? Long.MAX_VALUE
            : campaign.options().shard().shareOf(trials) - campaign.trials());
    campaign.remark(() -> space.coverage().coverage().map(Coverage::toString).orElse(""));
    try {
      campaign.work(
          () ->
              left.get() <= 0 || enough.getAsBoolean()
                  ? OptionalLong.empty()
                  : LongStream.generate(next::incrementAndGet)
                      .limit(Integer.MAX_VALUE)
                      .takeWhile(number -> number <= last)
                      .filter(
                          number ->
                              startsASeries(number, first.series()) && !campaign.isDone(number))
                      .findFirst(),
          (vm, start) -> {
            boolean goesOn = true;
            for (long number = start;
                goesOn && number < start + first.series() && !campaign.isOver();
                number++) {
              goesOn = trial(vm, number);
            }
          });
    } finally {
      space.coverage().save(campaign.options().out());
    }
  }

  /** The shards take turns in a changing order, or with eight of them each would see one base. */
  private boolean startsASeries(long number, int length) {
    Shard shard = campaign.options().shard();
    long series = (number - 1) / length;
    long turn = new SplittableRandom(series / shard.count()).nextInt(shard.count());
    return (number - 1) % length == 0 && shard.owns(series + turn + 1);
  }

  private Optional<Part> partNamed(String name) {
    return parts.stream().filter(part -> part.source.name().equals(name)).findFirst();
  }

  private synchronized Part mostBehind() {
    return parts.stream()
        .filter(part -> part.refusals < MAX_REFUSALS)
        .min(Comparator.comparingDouble(Part::progress))
        .orElseThrow(
            () ->
                new HarnessException(
                    "these inputs need a sound base of a file system that the guest writes, and races also need the nbd transport: give --base, or other --inputs"));
  }

  /**
   * Runs the input that a number names, if any. False unless there was one, and the guest survived
   * it.
   */
  boolean trial(Vm vm, long number) {
    Optional<Corpus.Entry> replay = space.corpus().replayedBy(number);
    Part part = replay.flatMap(entry -> partNamed(entry.inputs())).orElseGet(this::mostBehind);
    Turn turn =
        new Turn(space, number, vm, space.corpus().parents(part.source.name()), part.scheduler);
    Optional<Input> input =
        replay.isPresent() ? replayOf(replay.get().input(), vm) : part.source.next(turn);
    part.refusals = input.isEmpty() && !turn.turnedDown ? part.refusals + 1 : 0;
    // Making a base is the first workload that a kernel gets, so its faults are findings too.
    for (Case filling : space.bases().takeFailedFillings()) {
      Outcome outcome = filling.reproduce(vm);
      campaign.report(vm, number, filling, outcome, outcome.findings());
    }
    if (input.isEmpty() || left.getAndDecrement() <= 0) {
      return false;
    }
    try {
      return run(part, turn, input.get(), replay.isEmpty()) == Outcome.Status.SURVIVED;
    } catch (VmLostException e) {
      left.incrementAndGet(); // It will be run again.
      throw e;
    }
  }

  private Optional<Input> replayOf(Corpus.StoredInput stored, Vm vm) {
    if (ThreadLayout.hasThreads(stored.steps()) && !vm.runsThreads()) {
      return Optional.empty();
    }
    Base base = space.bases().stored(stored.base(), vm);
    return Optional.of(
        space.input(
            base,
            stored.changes(),
            stored.steps(),
            stored.check(),
            Map.of("base", base.name, "workload", "replay")));
  }

  private Outcome.Status run(Part part, Turn turn, Input input, boolean isNew) {
    Vm vm = turn.vm;
    Supplier<Optional<long[]>> watch = space.coverage().watch(vm);
    long started = System.nanoTime();
    // A patch may well take its locks in the wrong order, so a search with a focus checks them all.
    boolean skipsLockChecks =
        isNew
            && part.source.maySkipLockChecks()
            && !space.coverage().focus().isSet()
            && (skippable.merge(vm, 1L, Long::sum) - 1) / STRETCH_TRIALS % STRETCHES != 0;
    Supplier<List<Map.Entry<Case, Outcome>>> drive =
        () -> vm.knowing(campaign::isSettled, () -> drive(turn, input));
    List<Map.Entry<Case, Outcome>> results =
        skipsLockChecks ? vm.withoutLockChecks(drive) : drive.get();
    Duration duration = Duration.ofNanos(System.nanoTime() - started);
    Optional<long[]> blocks = watch.get();
    Outcome outcome =
        results.stream()
            .map(Map.Entry::getValue)
            .max(Comparator.comparing(Outcome::status))
            .orElse(
                new Outcome(
                    Outcome.Status.REFUSED, List.of(), List.of(), "", List.of(), Duration.ZERO));
    outcome.last(Operation.REPAIR).ifPresent(MissingProgram::ruleOut);
    Observation seen =
        new Observation(
            outcome,
            report(turn, results, found -> part.source.concerns(vm, input, found)),
            blocks);

    Set<Long> signals = part.source.signalsOf(outcome, space.guided() ? blocks : Optional.empty());
    int news =
        part.source.keeps(input, outcome) || !isNew
            ? space
                .corpus()
                .offer(
                    part.source.name(),
                    turn.number,
                    input,
                    signals,
                    outcome.status() == Outcome.Status.SURVIVED)
            : 0;
    seen.gain = part.signals.gain(input.isSound(), signals, news, outcome);
    part.source.observe(turn, input, seen);

    seen.facts.putAll(input.traits());
    seen.facts.putAll(Signals.signaturesOf(outcome));
    seen.facts.putAll(space.coverage().note(blocks, campaign.options().out()));
    seen.facts.putAll(Scheduler.gained(seen.gain));
    seen.facts.put(SOURCE, part.source.name());
    seen.facts.put(
        CALLS,
        String.valueOf(
            results.stream().mapToLong(result -> result.getValue().checkedCalls()).sum()));
    seen.facts.remove(CALLS, "0");
    learn(
        part,
        campaign.record(
            turn.number,
            input.round().change(),
            results.isEmpty() ? "not-run" : Words.of(outcome.status()),
            seen.findings,
            duration,
            seen.facts));
    return outcome.status();
  }

  private List<Map.Entry<Case, Outcome>> drive(Turn turn, Input input) {
    List<Map.Entry<Case, Outcome>> results = new ArrayList<>();
    try {
      driver.run(turn.vm, input, (round, outcome) -> results.add(Map.entry(round, outcome)));
    } catch (KernelFailure failure) {
      if (results.stream()
          .noneMatch(result -> result.getValue().shows(failure.finding().title()))) {
        throw failure; // It did not come through the trial, so there is nothing to replay.
      }
    } catch (AssertionError failure) {
      report(turn, results, Outcome::findings);
      throw failure;
    }
    return results;
  }

  private List<Finding> report(
      Turn turn, List<Map.Entry<Case, Outcome>> results, Function<Outcome, List<Finding>> wanted) {
    List<Finding> all = new ArrayList<>();
    for (Map.Entry<Case, Outcome> result : results) {
      List<Finding> findings = wanted.apply(result.getValue());
      campaign.report(turn.vm, turn.number, result.getKey(), result.getValue(), findings);
      all.addAll(findings);
    }
    return all;
  }

  private synchronized void learn(Part part, TrialRecord trial) {
    part.seconds += Math.max(1, trial.millis()) / 1000.0;
    part.closeness += Scheduler.numberIn(trial, FocusTracker.CLOSENESS);
    part.titles += (int) trial.titles().stream().filter(titles::add).count();
    part.scheduler.learn(trial);
    part.source.learn(trial);
  }
}
