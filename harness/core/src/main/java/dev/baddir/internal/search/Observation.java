package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.vm.Outcome;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.LongStream;

/**
 * What a trial showed.
 *
 * @param signals the blocks that it ran or, where those are not known, how it behaved
 * @param accepted the disk as fsck left it, if that called it clean
 */
public record Observation(Outcome outcome, Set<Long> signals, Optional<Snapshot> accepted) {
  public Observation {
    signals = new HashSet<>(signals);
    signals.addAll(Signals.ofChecker(outcome));
  }

  /** Goes by the blocks that a trial ran, or by its behaviour if those are not known. */
  public static Observation of(Outcome outcome, Optional<long[]> blocks) {
    return new Observation(
        outcome,
        blocks
            .map(ran -> LongStream.of(ran).boxed().collect(Collectors.toSet()))
            .orElseGet(() -> Signals.of(outcome)),
        Optional.empty());
  }

  public Observation behindFsck(Optional<Snapshot> disk) {
    return new Observation(outcome, signals, disk);
  }

  /** Whether it mounted, and left the guest fit for the next trial. */
  boolean survived() {
    return outcome.status() == Outcome.Status.SURVIVED;
  }
}
