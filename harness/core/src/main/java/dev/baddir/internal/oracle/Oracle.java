package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.profile.Profile;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Workload;
import java.util.Optional;

/** Judges one outcome, beyond what the console shows. It runs nothing on a guest. */
@FunctionalInterface
public interface Oracle {
  /**
   * A trial that has ended.
   *
   * @param base the image without its damage, or the image itself if that is not known
   * @param sound whether the image was sound when the trial began
   */
  record Trial(
      GuestOs os,
      Profile profile,
      Snapshot image,
      Snapshot base,
      boolean sound,
      Workload workload,
      Outcome outcome) {
    /** The image in the model's terms. If there is none, the ruling is told why. */
    Optional<Volume> volume(Ruling ruling, Finding.Kind... kinds) {
      if (!sound || !profile.isModelled() || workload.throughMd()) {
        ruling.cannotJudge(
            "the model needs a sound image that the kernel writes to directly", kinds);
        return Optional.empty();
      }
      return Volumes.of(image, workload.steps());
    }
  }

  /** Tells the ruling of each finding, and of each kind of finding that it could not have seen. */
  void judge(Trial trial, Ruling ruling);
}
