package dev.baddir.internal.crash;

import dev.baddir.internal.executor.Commands;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The workloads that a crash study records. Each runs between a mount and an unmount. */
public final class Scenarios {
  static final int MAX_SNAPSHOTS = 20;

  private static final int CHURN_STEPS = 70;
  private static final int[] SIZES = {0, 10, 700, 3000, 9000, 20_000, 110_000};

  private Scenarios() {}

  /**
   * Creates, renames, links, appends to and removes files and directories, with some fsyncs among
   * them.
   */
  public static List<Step> churn(long seed) {
    Random random = new Random(new SplittableRandom(seed).nextLong());
    List<String> directories = new ArrayList<>(List.of(""));
    List<String> files = new ArrayList<>();
    List<Step> steps = new ArrayList<>();
    for (int i = 0; i < CHURN_STEPS; i++) {
      String fresh = directories.get(random.nextInt(directories.size())) + "/n" + i;
      int choice = files.isEmpty() ? 0 : random.nextInt(20);
      String file = files.isEmpty() ? "" : files.get(random.nextInt(files.size()));
      if (choice < 7) {
        steps.add(Step.of(Operation.CREATE, fresh, SIZES[random.nextInt(SIZES.length)]));
        files.add(fresh);
        if (choice < 2) {
          directories.stream()
              .filter(directory -> !directory.isEmpty() && fresh.startsWith(directory + "/"))
              .forEach(directory -> steps.add(Step.of(Operation.FSYNC, directory)));
          steps.add(Step.of(Operation.FSYNC, fresh));
        }
      } else if (choice < 10) {
        steps.add(Step.of(Operation.MKDIR, fresh));
        directories.add(fresh);
      } else if (choice < 14) {
        steps.add(Step.of(choice < 13 ? Operation.RENAME : Operation.LINK, file, fresh));
        files.removeIf(old -> choice < 13 && old.equals(file));
        files.add(fresh);
      } else if (choice < 17) {
        String doomed =
            choice == 16 && directories.size() > 1 ? directories.get(directories.size() - 1) : file;
        steps.add(Step.of(Operation.REMOVE, doomed));
        Stream.of(files, directories)
            .forEach(paths -> paths.removeIf(path -> (path + "/").startsWith(doomed + "/")));
      } else {
        steps.add(choice < 19 ? Step.of(Operation.APPEND, file, 5000) : Step.of(Operation.SYNC));
      }
    }
    return steps;
  }

  /**
   * Takes snapshots up to the limit while a file changes, reads each through a memory disk, and
   * removes them.
   */
  public static List<Step> snapshots() {
    List<Step> steps = new ArrayList<>();
    for (int i = 1; i <= MAX_SNAPSHOTS; i++) {
      steps.addAll(
          List.of(
              Step.of(Operation.CREATE, "/live", sizeAt(i)),
              Step.of(Operation.SNAPSHOT, "/.snap/" + i)));
    }
    steps.addAll(
        List.of(
            Step.of(Operation.SNAPSHOT, "/.snap/one-too-many"),
            Step.of(Operation.REMOVE, "/live")));
    // Removing one hands its blocks to the others, so each is read just before its own turn.
    for (int i :
        IntStream.rangeClosed(1, MAX_SNAPSHOTS).map(n -> n * 7 % MAX_SNAPSHOTS + 1).toArray()) {
      steps.add(
          Step.of(
              Operation.SH,
              // The guest runs with GEOM's tasting off, and without it a memory disk gets no
              // device.
              "mkdir -p /tmp/frozen; sysctl kern.geom.notaste=0; md=$(mdconfig -a -t vnode -o readonly -f $mnt/.snap/"
                  + i
                  + "); sysctl kern.geom.notaste=1; [ -n \"$md\" ] || exit 1; "
                  + "mount -r /dev/$md /tmp/frozen && yes /live | head -c "
                  + sizeAt(i)
                  + " | cmp - /tmp/frozen/live; differs=$?; umount /tmp/frozen; mdconfig -d -u $md; [ $differs = 0 ] || exit "
                  + Commands.WRONG_DATA));
      steps.add(Step.of(Operation.REMOVE, "/.snap/" + i));
    }
    return steps;
  }

  private static int sizeAt(int snapshot) {
    return 1000 + 1700 * snapshot;
  }
}
