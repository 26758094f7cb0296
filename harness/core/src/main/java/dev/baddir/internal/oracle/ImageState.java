package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.support.MaybeUfs;
import java.util.Collections;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;

/**
 * What is known of an image. That it was not changed does not make it sound: a checker must agree.
 */
public enum ImageState {
  SOUND,
  /** It was in use when the power went, and has had no recovery. */
  LEFT_BY_A_CUT,
  DAMAGED;

  /** A snapshot never changes, and the ladder asks about the same one many times. */
  private static final Map<Snapshot, ImageState> CHECKED =
      Collections.synchronizedMap(new WeakHashMap<>());

  /**
   * For an image that was given as sound. With no checker for its file system, that is believed.
   */
  public static ImageState of(Snapshot image) {
    ImageState known = CHECKED.get(image);
    if (known == null) {
      known = check(image);
      CHECKED.put(image, known);
    }
    return known;
  }

  private static ImageState check(Snapshot image) {
    if (isUnclean(image) && FileSystemType.of(image).isUfs()) {
      // Until its journal is replayed, SU+J may break any rule.
      boolean recoverable =
          MaybeUfs.holds(image, Ufs::isJournaled)
              || DiskJudge.afterCut(image).verdict() != Verdict.UNSAFE;
      return recoverable ? LEFT_BY_A_CUT : DAMAGED;
    }
    if (DiskJudge.ifPossible(image).filter(judge -> judge.verdict() != Verdict.CLEAN).isPresent()) {
      return DAMAGED;
    }
    return isUnclean(image) ? LEFT_BY_A_CUT : SOUND;
  }

  public static boolean isUnclean(Snapshot image) {
    if (FileSystemType.of(image).isExt()) {
      return ExtJournal.needsReplay(image);
    }
    return MaybeUfs.holds(image, ufs -> !ufs.isMarkedClean());
  }

  /** The image as baddir's own checker repairs it. Empty unless that makes it sound. */
  public static Optional<Snapshot> repaired(Snapshot image) {
    return MaybeUfs.ask(image, ufs -> ufs.repair().image()).filter(whole -> of(whole) == SOUND);
  }
}
