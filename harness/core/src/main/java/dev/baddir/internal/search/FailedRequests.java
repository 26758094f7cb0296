package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Io;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * Takes one workload on a sound image, and fails its first request, then its second, and so on
 * through all that it makes.
 */
public final class FailedRequests implements Source {
  /**
   * A sweep that gets past this request makes way for the next, and goes on among the long ones.
   */
  private static final int LONG_REQUESTS = 200;

  /** The long sweeps get one trial in so many, the oldest first. */
  private static final int LONG_ODDS = 4;

  /** While so many long sweeps are unfinished, they get every trial. */
  private static final int MAX_LONG = 16;

  private static final String REQUEST = "request";

  /** A workload, and how many of its requests have had their turn to fail. */
  private record Sweep(Base base, List<Step> steps, AtomicLong requests) {}

  private final SearchSpace space;
  private final Deque<Sweep> longOnes = new ArrayDeque<>();
  private final Map<Long, Sweep> running = new HashMap<>();
  private @Nullable Sweep newest;

  public FailedRequests(SearchSpace space) {
    this.space = space;
  }

  @Override
  public String name() {
    return "faults";
  }

  @Override
  public boolean maySkipLockChecks() {
    return true;
  }

  @Override
  public synchronized Optional<Input> next(Turn turn) {
    Sweep sweep = sweepFor(turn);
    running.put(turn.number, sweep);
    // A trim reaches the disk as a write.
    Fault fault =
        Fault.error(Errno.EIO)
            .on(Io.Operation.READ, Io.Operation.WRITE)
            .after(sweep.requests.getAndIncrement())
            .times(1);
    Input input =
        Input.of(
            sweep.base,
            sweep.steps,
            Map.of("workload", "one failed request", REQUEST, sweep.requests.toString()));
    return Optional.of(
        input.running(
            input
                .round()
                .without(step -> step.operation() == Operation.FAULT)
                .adding(0, Step.of(Operation.FAULT, fault))
                .demanding()));
  }

  private Sweep sweepFor(Turn turn) {
    if (newest != null && newest.requests.get() >= LONG_REQUESTS) {
      longOnes.add(newest);
      newest = null;
    }
    if (longOnes.size() >= MAX_LONG
        || (!longOnes.isEmpty() && turn.random.nextInt(LONG_ODDS) == 0)) {
      return longOnes.element();
    }
    if (newest == null) {
      // The steps of a damaged image that survived have reached something new.
      List<Corpus.Entry> kept =
          space.corpus().parents(DamagedImages.NAME).stream()
              .filter(entry -> entry.status() == Corpus.Status.KEPT)
              .toList();
      Optional<Corpus.StoredInput> parent =
          kept.isEmpty() ? Optional.empty() : Optional.of(turn.any(kept).input());
      Base base =
          parent.map(input -> space.bases().stored(input.base(), turn.vm)).orElseGet(turn::anyBase);
      newest =
          new Sweep(
              base,
              parent
                  .map(Corpus.StoredInput::steps)
                  .orElseGet(() -> space.stepsOf(space.anyWorkloadFor(base, turn.random))),
              new AtomicLong());
    }
    return newest;
  }

  /** A sweep is over when the workload has ended before the request that was to fail. */
  @Override
  public synchronized void observe(Turn turn, Input input, Observation seen) {
    Sweep sweep = running.remove(turn.number);
    long made =
        seen.outcome.io().stream().filter(io -> io.operation() != Io.Operation.FLUSH).count();
    if (sweep != null && made < Long.parseLong(requireNonNull(input.traits().get(REQUEST)))) {
      longOnes.remove(sweep);
      newest = sweep.equals(newest) ? null : newest;
    }
  }
}
