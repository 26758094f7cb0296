package dev.baddir.internal.report;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.hunt.Strategy;
import dev.baddir.run.Run;
import dev.baddir.vm.Outcome;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;

/**
 * What a checksum on the superblock is worth: one row of Holm's phase II.
 *
 * @param rejected the kernel would not mount it
 * @param harmless it mounted, and the kernel survived the workload
 * @param fatal a panic, a hang, or a workload that never finished
 */
public record PhaseTwo(CheckHash checkHash, long rejected, long harmless, long fatal) {
  /** The rows for a run of {@link Strategy#SUPERBLOCK}; none for any other run. */
  public static List<PhaseTwo> of(Run run) {
    Map<CheckHash, long[]> counts = new EnumMap<>(CheckHash.class);
    run.forEachTrial(
        trial -> {
          if (!trial.fact("checkHash").isEmpty()) {
            int column =
                trial.endedIn(Outcome.Status.REFUSED, Outcome.Status.UNREPAIRED)
                    ? 0
                    : trial.endedIn(Outcome.Status.SURVIVED, Outcome.Status.FORCED_UNMOUNT) ? 1 : 2;
            counts
                .computeIfAbsent(
                    Words.choice(CheckHash.class, trial.fact("checkHash")), any -> new long[3])[
                column]++;
          }
        });
    return counts.entrySet().stream()
        .map(
            row ->
                new PhaseTwo(row.getKey(), row.getValue()[0], row.getValue()[1], row.getValue()[2]))
        .toList();
  }
}
