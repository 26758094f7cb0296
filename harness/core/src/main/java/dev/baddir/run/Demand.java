package dev.baddir.run;

import dev.baddir.internal.oracle.DataOracle;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.oracle.DurabilityOracle;
import dev.baddir.internal.oracle.FsckOracle;
import dev.baddir.internal.oracle.ModelOracle;
import dev.baddir.internal.oracle.Oracle;
import dev.baddir.internal.oracle.RecoveryOracle;
import dev.baddir.triage.Finding;

/** What a round must show, besides a kernel that stays up. Each is the question of one oracle. */
@SuppressWarnings("ImmutableEnumChecker") // An oracle keeps nothing.
public enum Demand {
  /** The image, as it is, must be safe to mount. */
  SAFE_IMAGE(DiskJudge.SAFE_IMAGE),
  /** Every {@code verify} step must succeed. */
  DATA_INTACT(new DataOracle(Finding.Kind.LOST_DATA)),
  /** Every step must succeed, and the disk must then be sound. */
  RECOVERS(new RecoveryOracle()),
  /** As {@link #DATA_INTACT}, for files that are read from a snapshot by {@code sh} steps. */
  SNAPSHOT_INTACT(new DataOracle(Finding.Kind.SNAPSHOT_CHANGED)),
  /**
   * When fsck says clean, another run and baddir's checker agree, and no file that was sound is
   * gone. If the last step is an fsck, that finds nothing either.
   */
  FSCK_HOLDS(FsckOracle::judge),
  /**
   * Every answer is one that the model allows, and every clean unmount leaves a sound disk with the
   * model's tree on it. This asks nothing of an image that is not sound to begin with.
   */
  AS_MODELLED(ModelOracle::judge),
  /** On a sound image, no power cut during the steps loses what a call had promised to keep. */
  DURABLE(new DurabilityOracle());

  final Oracle oracle;

  Demand(Oracle oracle) {
    this.oracle = oracle;
  }
}
