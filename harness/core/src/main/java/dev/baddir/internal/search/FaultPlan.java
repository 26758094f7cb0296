package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Io;
import dev.baddir.disk.Snapshot;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.run.Round;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Takes one workload on a sound image, and fails its first request, then its second, and so on
 * through all that it makes. Which input a number names depends on how far that has got.
 */
public final class FaultPlan implements Plan {
  /**
   * A sweep that gets past this request makes way for the next, and goes on among the long ones.
   */
  private static final int LONG_REQUESTS = 200;

  /** The long sweeps get one trial in so many, the oldest first. */
  private static final int LONG_ODDS = 4;

  /** While so many long sweeps are unfinished, they get every trial. */
  private static final int MAX_LONG = 16;

  /** A workload, and how many of its requests have had their turn to fail. */
  private static final class Sweep {
    final Round round;
    long requests;

    Sweep(Round round) {
      this.round = round;
    }
  }

  private final SearchSpace space;
  private final BiFunction<Long, Vm, Optional<Round>> corpus;
  private final Deque<Sweep> longOnes = new ArrayDeque<>();
  private final Map<Long, Sweep> running = new HashMap<>();
  private @Nullable Sweep newest;

  /**
   * @param corpus gives an input without its damage, if there is one yet
   */
  public FaultPlan(SearchSpace space, BiFunction<Long, Vm, Optional<Round>> corpus) {
    this.space = space;
    this.corpus = corpus;
  }

  @Override
  public boolean maySkipLockChecks(long number) {
    return true;
  }

  @Override
  public synchronized Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    Sweep sweep = sweepFor(number, vm);
    running.put(number, sweep);
    // A trim reaches the disk as a write.
    Fault fault =
        Fault.error(Errno.EIO)
            .on(Io.Operation.READ, Io.Operation.WRITE)
            .after(sweep.requests++)
            .times(1);
    List<Step> steps =
        Stream.concat(Stream.of(Step.of(Operation.FAULT, fault)), sweep.round.steps().stream())
            .toList();
    return Optional.of(
        new Input(
            number,
            sweep.round.withSteps(steps),
            TimeLimit.SHORT.on(vm, sweep.round.image()),
            Map.of("workload", "one failed request", "request", String.valueOf(sweep.requests))));
  }

  private Sweep sweepFor(long number, Vm vm) {
    SplittableRandom random = space.randomFor(number);
    if (newest != null && newest.requests >= LONG_REQUESTS) {
      longOnes.add(newest);
      newest = null;
    }
    if (longOnes.size() >= MAX_LONG || (!longOnes.isEmpty() && random.nextInt(LONG_ODDS) == 0)) {
      return longOnes.element();
    }
    if (newest == null) {
      Round round = corpus.apply(number, vm).orElseGet(() -> builtIn(vm, random));
      newest =
          new Sweep(
              round.withSteps(
                  round.steps().stream()
                      .filter(step -> step.operation() != Operation.FAULT)
                      .toList()));
    }
    return newest;
  }

  private Round builtIn(Vm vm, SplittableRandom random) {
    Snapshot image = space.baseAt(random.nextInt(space.bases().size())).image(vm);
    return new Round(
        image,
        space.anyWorkloadFor(image, random).steps(),
        false,
        Round.SOUND,
        List.of(),
        Set.of());
  }

  /** A sweep is over when the workload has ended before the request that was to fail. */
  @Override
  public synchronized Map<String, String> observe(Input input, Observation seen) {
    Sweep sweep = running.remove(input.number());
    long made =
        seen.outcome().io().stream().filter(io -> io.operation() != Io.Operation.FLUSH).count();
    if (sweep != null && made < Long.parseLong(requireNonNull(input.traits().get("request")))) {
      longOnes.remove(sweep);
      newest = sweep.equals(newest) ? null : newest;
    }
    return Map.of();
  }
}
