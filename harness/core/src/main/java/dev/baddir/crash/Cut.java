package dev.baddir.crash;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Round;
import dev.baddir.workload.PowerCut;
import java.util.List;

/**
 * What a power cut left, or a file system that has had none yet.
 *
 * @param promises the files that must be there after its recovery
 * @param story each stretch of work that led to it, and where that was cut
 * @param cuts the circumstances of each of those cuts
 */
record Cut(
    Subject subject,
    Snapshot image,
    List<Promise> promises,
    List<String> story,
    List<PowerCut> cuts) {
  static Cut none(Subject subject, Snapshot image) {
    return new Cut(subject, image, List.of(), List.of(), List.of());
  }

  String change() {
    return story.isEmpty() ? Round.SOUND : Words.of(subject) + ": " + String.join(". Then ", story);
  }

  /** As {@code fsck -F} decides it at a boot. */
  boolean allowsBackgroundFsck() {
    return subject.allowsBackgroundFsck()
        && !story.isEmpty()
        && MaybeUfs.holds(image, ufs -> !ufs.isMarkedClean() && !ufs.needsFsck());
  }
}
