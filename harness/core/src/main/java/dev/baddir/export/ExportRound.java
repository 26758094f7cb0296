package dev.baddir.export;

import dev.baddir.internal.guest.GuestOs;
import java.util.List;

/** One round of an export: how its image is made, and what is then done. */
record ExportRound(StepTranslator translator, ImageScript image, List<ExportStep> exportSteps) {
  /** Makes the image's device, and leaves its path in {@code $dev} and in {@code $work/dev}. */
  String attach(String command) {
    return command
        + (translator.failsRequests()
            ? translator.os().find("attach-faults").map(layer -> " && " + layer).orElse("")
            : "")
        + " && echo $dev >\"$work/dev\" && sync";
  }

  /**
   * It needs no variable but {@code $work} and {@code $mnt}, and does no harm if it is run twice.
   */
  static String cleanUp(GuestOs os) {
    return "[ ! -s \"$work/dev\" ] || { read -r dev <\"$work/dev\"; umount -f $mnt 2>/dev/null; "
        + os.get("detach")
        + "; rm \"$work/dev\"; }";
  }

  boolean hasCommands() {
    return exportSteps.stream().allMatch(step -> step.wrong().isEmpty())
        && exportSteps.stream()
            .flatMap(exportStep -> exportStep.step().stream())
            .noneMatch(step -> step.operation().command().isEmpty());
  }
}
