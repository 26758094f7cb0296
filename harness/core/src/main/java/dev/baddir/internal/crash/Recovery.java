package dev.baddir.internal.crash;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The ways in which a guest brings a crashed file system back. */
enum Recovery {
  /**
   * {@code fsck -p}, which replays the journal if there is one, and then a look at what was
   * fsynced.
   */
  FOREGROUND,
  /** The same, with the power cut again in the middle of it. */
  INTERRUPTED,
  BACKGROUND,
  BACKGROUND_UNDER_LOAD;

  static final List<Step> PREEN = List.of(Step.of(Operation.FSCK, "-p"));

  private static final String LOAD =
      "mkdir $mnt/load; (while [ ! -e /tmp/checked ]; do echo x >$mnt/load/f; mkdir $mnt/load/d; rm -r $mnt/load/*; done) & ";

  boolean isBackground() {
    return this == BACKGROUND || this == BACKGROUND_UNDER_LOAD;
  }

  /**
   * @param checks steps that read back what was promised
   */
  List<Step> steps(List<Step> checks, int nice) {
    List<Step> steps = new ArrayList<>();
    steps.add(Step.of(Operation.FSCK, isBackground() ? "-F" : "-p"));
    steps.add(Step.of(Operation.MOUNT, "rw"));
    if (isBackground()) {
      String check = "nice -n " + nice + " fsck_ffs -p -B $dev";
      steps.add(
          Step.of(
              Operation.SH,
              this == BACKGROUND
                  ? check
                  : "rm -f /tmp/checked; "
                      + LOAD
                      + check
                      + "; status=$?; : >/tmp/checked; wait; exit $status"));
    }
    steps.addAll(checks);
    Collections.addAll(steps, Step.of(Operation.UMOUNT), Step.of(Operation.FSCK, "-fn"));
    return steps;
  }
}
