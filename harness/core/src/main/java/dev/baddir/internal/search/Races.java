package dev.baddir.internal.search;

import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * Threads on sound images. It keeps the programs whose calls met in a new way, and varies their
 * schedules.
 */
public final class Races implements Source {
  /**
   * One program in so many has no administrator and many windows at locks. Those are quick, and the
   * model can follow it to its end.
   */
  private static final int LONG_ODDS = 8;

  private static final int MAX_WINDOWS = 100;
  private static final String LONG = "long threads";
  private static final int FAILING_ODDS = 12;

  private final SearchSpace space;
  private final Interleavings interleavings = new Interleavings();

  public Races(SearchSpace space) {
    this.space = space;
  }

  @Override
  public String name() {
    return "races";
  }

  @Override
  public boolean keeps(Input input, Outcome outcome) {
    return outcome.status() == Outcome.Status.SURVIVED
        && outcome.findings().isEmpty()
        && !LONG.equals(input.traits().get("workload"));
  }

  /** A race runs the same lines in another order, so coverage cannot tell two apart. */
  @Override
  public Set<Long> signalsOf(Outcome outcome, Optional<long[]> blocks) {
    return interleavings.add(outcome.steps());
  }

  @Override
  public void observe(Turn turn, Input input, Observation seen) {
    seen.facts.put("interleavings", String.valueOf(interleavings.count()));
  }

  @Override
  public Optional<Input> next(Turn turn) {
    SplittableRandom random = turn.random;
    if (!turn.vm.runsThreads()) {
      return Optional.empty();
    } else if (!turn.parents.isEmpty() && random.nextInt(4) == 0) {
      Corpus.StoredInput parent = turn.any(turn.parents).input();
      Base base = space.bases().stored(parent.base(), turn.vm);
      List<Step> steps = parent.steps();
      Map<String, String> traits =
          traitsOf(
              base,
              "another schedule",
              steps.stream()
                  .map(Step::operation)
                  .filter(step -> step.is(Operation.Trait.ADMINISTERS) || step == Operation.FAULT));
      return turn.admits(traits)
          ? Optional.of(Input.of(base, Schedules.varied(steps, random), traits))
          : Optional.empty();
    }
    Base base = turn.anyBase();
    // What a power cut left is mounted only if soft updates allow that, and then checked in the
    // background.
    boolean mounts =
        base.start.isSound()
            || (base.start.isLeftByACut()
                && MaybeUfs.holds(
                    base.start.image(), ufs -> ufs.hasSoftUpdates() && !ufs.isJournaled()));
    if (!mounts || base.volume().isEmpty()) {
      return Optional.empty();
    }
    List<Operation> duties = Administrator.someFor(base, 5, random);
    // These would last only as long as their thread.
    duties.removeAll(List.of(Operation.UNPRIVILEGED, Operation.LIMIT_CACHES));
    boolean fails = random.nextInt(FAILING_ODDS) == 0;
    Map<String, String> traits =
        traitsOf(
            base,
            "threads",
            Stream.concat(duties.stream(), Stream.of(fails ? Operation.FAULT : Operation.JOIN)));
    if (!turn.admits(traits)) {
      return Optional.empty();
    } else if (!space.workloads().isEmpty()) {
      return Optional.of(
          Input.of(
              base,
              Schedules.varied(space.stepsOf(space.anyWorkloadFor(base, random)), random),
              traits));
    } else if (random.nextInt(LONG_ODDS) == 0) {
      List<Step> steps =
          new RaceWriter(base, List.of(), interleavings::requestsOf, random)
              .write(random.nextInt(RaceWriter.MANY_WINDOWS, MAX_WINDOWS), base.start.isSound());
      return Optional.of(Input.of(base, steps, traitsOf(base, LONG, Stream.empty())));
    }
    List<Step> steps =
        new RaceWriter(base, duties, interleavings::requestsOf, random)
            .write(random.nextInt(2, RaceWriter.MANY_WINDOWS), base.start.isSound());
    if (fails) {
      // The disk fails a request of the threads, or vanishes under them.
      Fault fault =
          random.nextBoolean() ? Fault.of(new Effect.Vanish()) : Fault.error(Errno.EIO).times(1);
      steps.set(steps.size() - 1, Step.of(Operation.FORCE_UMOUNT));
      steps.add(
          steps.stream().map(Step::operation).toList().indexOf(Operation.THREAD),
          Step.of(Operation.FAULT, fault.after(random.nextInt(60))));
    }
    return Optional.of(Input.of(base, steps, traits));
  }

  private static Map<String, String> traitsOf(Base base, String how, Stream<Operation> duties) {
    String parts = Scheduler.trait(duties.distinct().map(Words::of));
    return Map.of("base", base.name, "workload", how, "added", parts, "steps", parts);
  }
}
