package dev.baddir.crash;

import dev.baddir.disk.Snapshot;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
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

  private static final String LOAD =
      "mkdir $mnt/load; (while [ ! -e /tmp/checked ]; do echo x >$mnt/load/f; mkdir $mnt/load/d; rm -r $mnt/load/*; done) & ";

  boolean isBackground() {
    return this == BACKGROUND || this == BACKGROUND_UNDER_LOAD;
  }

  /** The recovery of a state, with all that is demanded of it. */
  Round of(Snapshot image, String change, List<Promise> promises, int nice) {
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
    promises.forEach(promise -> steps.add(promise.check()));
    Collections.addAll(steps, Step.of(Operation.UMOUNT), Step.of(Operation.FSCK, "-fn"));
    return Round.of(new Workload(image.fork(), steps, false), change)
        .demanding(Demand.RECOVERS, Demand.DATA_INTACT);
  }

  /** Asks only whether {@code fsck -p} copes. Nothing is demanded of it. */
  static Round secondOpinion(Snapshot image, String change) {
    return Round.of(Workload.of(image.fork(), "fsck -p"), change);
  }

  /** Shows that data is lost even after the most thorough repair. */
  static Round afterFullRepair(Snapshot image, String change, Promise promise) {
    return Round.of(
            new Workload(
                image.fork(),
                List.of(
                    Step.of(Operation.FSCK, "-fy"),
                    Step.of(Operation.MOUNT, "ro"),
                    promise.check(),
                    Step.of(Operation.UMOUNT)),
                false),
            change)
        .demanding(Demand.DATA_INTACT);
  }
}
