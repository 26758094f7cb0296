package dev.baddir.run;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.DataOracle;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.oracle.FsckOracle;
import dev.baddir.internal.oracle.RecoveryOracle;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Step;
import java.util.Optional;
import java.util.stream.Stream;

/** What a round must show, besides a kernel that stays up. */
public enum Demand {
  /** The image, as it is, must be safe to mount. */
  SAFE_IMAGE,
  /** Every {@code verify} step must succeed. */
  DATA_INTACT,
  /** Every step must succeed, and the disk must then be sound. */
  RECOVERS,
  /** As {@link #DATA_INTACT}, for files that are read from a snapshot by {@code sh} steps. */
  SNAPSHOT_INTACT,
  /**
   * When fsck says clean, another run and baddir's checker agree, and no file that was sound is
   * gone. If the last step is an fsck, that finds nothing either.
   */
  FSCK_HOLDS,
  /**
   * Every answer is one that the model allows, and every clean unmount leaves a sound disk with the
   * model's tree on it. This asks nothing of an image that is not sound to begin with.
   */
  AS_MODELLED,
  /** On a sound image, no power cut during the steps loses what a call had promised to keep. */
  DURABLE;

  /**
   * @param repaired the disk when a {@code repair} step had ended
   */
  Stream<Finding> unmet(
      Round round, GuestOs os, Optional<Snapshot> repaired, VirtualDisk after, Outcome outcome) {
    return switch (this) {
      case AS_MODELLED, DURABLE ->
          Stream.empty(); // ModelCheck has to watch the whole trial for these.
      case FSCK_HOLDS -> new FsckOracle(round.base(), round.image(), repaired, outcome).findings();
      case SAFE_IMAGE -> DiskJudge.afterCut(round.image()).unsafeState().stream();
      case DATA_INTACT -> DataOracle.lostData(outcome).stream();
      case SNAPSHOT_INTACT -> DataOracle.changedSnapshot(outcome).stream();
      case RECOVERS ->
          RecoveryOracle.failure(os.driver(FileSystemType.of(round.image())), after, outcome)
              .stream();
    };
  }

  /**
   * The finding for a check that failed: a {@code verify} step, or a script that tries several
   * names.
   */
  public static Finding lostData(Step check) {
    return DataOracle.lostData(check);
  }
}
