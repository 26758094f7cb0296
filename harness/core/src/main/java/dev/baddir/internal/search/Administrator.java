package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;

/** Writes the steps of each {@link Duty} in one program, by what the earlier ones have left. */
final class Administrator {
  private static final String SNAPSHOT = "/race-snapshot-";

  private final SplittableRandom random;
  private final long diskBytes;
  private final boolean unclean;
  private final Deque<String> snapshots = new ArrayDeque<>();
  private int snapshotsTaken;
  private boolean quotas;

  Administrator(Snapshot image, SplittableRandom random) {
    this.random = random;
    this.diskBytes = image.size();
    this.unclean = MaybeUfs.holds(image, ufs -> !ufs.isMarkedClean());
  }

  boolean hasQuotasOn() {
    return quotas;
  }

  List<Step> stepsOf(Duty duty) {
    return switch (duty) {
      case SYNC -> List.of(Step.of(Operation.SYNC));
      case SNAPSHOT -> {
        if (!snapshots.isEmpty() && random.nextBoolean()) {
          yield List.of(Step.of(Operation.UNLINK, snapshots.remove()), Step.of(Operation.SYNC));
        }
        snapshots.add(SNAPSHOT + ++snapshotsTaken);
        yield List.of(Step.of(Operation.SNAPSHOT, snapshots.getLast()));
      }
      case REMOUNT ->
          List.of(
              Step.of(Operation.REMOUNT, random.nextInt(3) == 0 ? "ro" : "ro,force"),
              Step.of(Operation.REMOUNT, "rw"));
      case UNMOUNT -> {
        quotas = false;
        yield List.of(
            Step.of(random.nextInt(3) == 0 ? Operation.UMOUNT : Operation.FORCE_UMOUNT),
            Step.of(Operation.MOUNT, "rw"));
      }
      case QUOTAS -> {
        quotas = !quotas;
        yield List.of(Step.of(quotas ? Operation.QUOTAS_ON : Operation.QUOTAS_OFF));
      }
      case SUSPEND -> List.of(Step.of(Operation.SUSPEND));
      case GROW -> List.of(Step.of(Operation.GROW, diskBytes - random.nextLong(diskBytes / 4)));
      case CHECK ->
          List.of(
              unclean
                  ? Step.of(Operation.FSCK, "-pB")
                  : Step.of(Operation.ADJUST, CallWriter.HOME));
    };
  }
}
