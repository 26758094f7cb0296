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
  /** A workload that makes more is left there, so that one cannot take all the time. */
  private static final int MAX_REQUESTS = 200;

  private final SearchSpace space;
  private final BiFunction<Long, Vm, Optional<Round>> corpus;
  private @Nullable Round swept;
  private long request;

  /**
   * @param corpus gives an input without its damage, if there is one yet
   */
  public FaultPlan(SearchSpace space, BiFunction<Long, Vm, Optional<Round>> corpus) {
    this.space = space;
    this.corpus = corpus;
  }

  @Override
  public synchronized Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    SplittableRandom random = space.randomFor(number);
    if (swept == null) {
      Snapshot image = space.baseAt(random.nextInt(space.bases().size())).image(vm);
      Round plain =
          corpus
              .apply(number, vm)
              .orElseGet(
                  () ->
                      new Round(
                          image,
                          space.anyWorkloadFor(image, random).steps(),
                          false,
                          Round.SOUND,
                          List.of(),
                          Set.of()));
      swept =
          plain.withSteps(
              plain.steps().stream().filter(step -> step.operation() != Operation.FAULT).toList());
      request = 0;
    }
    // A trim reaches the disk as a write.
    Fault fault =
        Fault.error(Errno.EIO).on(Io.Operation.READ, Io.Operation.WRITE).after(request++).times(1);
    List<Step> steps =
        Stream.concat(Stream.of(Step.of(Operation.FAULT, fault)), swept.steps().stream()).toList();
    return Optional.of(
        new Input(
            number,
            swept.withSteps(steps),
            TimeLimit.SHORT.on(vm, swept.image()),
            Map.of("workload", "one failed request", "request", String.valueOf(request))));
  }

  /** The sweep is over when the workload has ended before the request that was to fail. */
  @Override
  public synchronized Map<String, String> observe(Input input, Observation seen) {
    long made =
        seen.outcome().io().stream().filter(io -> io.operation() != Io.Operation.FLUSH).count();
    if (made < Long.parseLong(requireNonNull(input.traits().get("request")))
        || request >= MAX_REQUESTS) {
      swept = null;
    }
    return Map.of();
  }
}
