package dev.baddir.export;

import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import java.util.List;

/** One round of an export: how its image is made, and what is then done. */
record Scene(Plot plot, ImageScript image, List<Act> acts) {
  /** Makes the image's device, and leaves its path in {@code $dev} and in {@code $work/dev}. */
  String attach(String command) {
    return command
        + (plot.failsRequests()
            ? plot.os().attachFaults().map(layer -> " && " + layer).orElse("")
            : "")
        + " && echo $dev >\"$work/dev\" && sync";
  }

  /**
   * It needs no variable but {@code $work} and {@code $mnt}, and does no harm if it is run twice.
   */
  static String cleanUp(GuestOs os) {
    return "[ ! -s \"$work/dev\" ] || { read -r dev <\"$work/dev\"; umount -f $mnt 2>/dev/null; "
        + os.detach()
        + "; rm \"$work/dev\"; }";
  }

  boolean hasCommands() {
    return acts.stream().flatMap(act -> act.step().stream()).allMatch(Commands::hasCommand);
  }
}
