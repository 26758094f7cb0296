package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.vm.Outcome;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.stream.LongStream;

/**
 * What a trial showed.
 *
 * @param signals the blocks that it ran or, where those are not known, how it behaved
 * @param accepted the disk as fsck left it, if that called it clean
 */
public record Observation(Outcome outcome, Set<Long> signals, Optional<Snapshot> accepted) {
  /** Goes by the blocks that a trial ran, or by its behaviour if those are not known. */
  public static Observation of(Outcome outcome, Optional<long[]> blocks) {
    Set<Long> signals = new HashSet<>(2 * blocks.map(ran -> ran.length).orElse(0));
    blocks.ifPresentOrElse(
        ran -> LongStream.of(ran).forEach(signals::add), () -> signals.addAll(Signals.of(outcome)));
    signals.addAll(Signals.ofChecker(outcome));
    return new Observation(outcome, signals, Optional.empty());
  }

  public Observation behindFsck(Optional<Snapshot> disk) {
    return new Observation(outcome, signals, disk);
  }

  /** Whether it mounted, and left the guest fit for the next trial. */
  boolean survived() {
    return outcome.status() == Outcome.Status.SURVIVED;
  }
}
