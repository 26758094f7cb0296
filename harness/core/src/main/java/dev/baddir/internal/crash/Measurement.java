package dev.baddir.internal.crash;

import dev.baddir.HarnessException;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;

/**
 * McKusick's figures for one size of file system, in seconds unless named otherwise.
 *
 * @param suspension the longest that a writer waited while the snapshot was taken: an upper bound
 * @param loadAlone rounds a second of a create-and-remove load, with no fsck beside it
 */
public record Measurement(
    long bytes,
    long files,
    double snapshot,
    double suspension,
    long snapshotBytes,
    double removal,
    double foregroundFsck,
    double backgroundFsck,
    double loadAlone,
    List<UnderLoad> underLoad) {
  /**
   * Background fsck beside the load.
   *
   * @param load rounds a second that the load then managed
   */
  public record UnderLoad(int nice, double fsck, double load) {}

  private static final int BYTES_PER_FILE = 16 << 10;
  private static final int PROBES = 2000;
  private static final Duration LIMIT = Duration.ofMinutes(5);

  /** Counts its rounds into a file until told to stop. */
  private static final String LOAD =
      "rm -f /tmp/stop; mkdir $mnt/load; (n=0; while [ ! -e /tmp/stop ]; do mkdir $mnt/load/d; echo x >$mnt/load/d/f; rm -r $mnt/load/d; n=$((n+1)); done; echo $n) & ";

  /**
   * Measures on a FreeBSD guest, with about as many files for the size as McKusick's large file
   * system had.
   */
  public static Measurement take(Vm vm, long bytes, List<Integer> nices) {
    if (!GuestOs.of(vm.kernel().system()).profile(FileSystemType.UFS2).hasSnapshots()) {
      throw new HarnessException("snapshots and background fsck need a FreeBSD guest");
    }
    VirtualDisk disk = VirtualDisk.blank(bytes);
    long files = bytes / BYTES_PER_FILE;
    Ufs.format(disk, UfsOptions.softUpdates().blockSize(16384), 1, Contents.files(files));
    Snapshot clean = disk.snapshot();
    disk.apply(Ufs.on(disk).superblock().field("fs_clean").setTo(0));
    Snapshot crashed = disk.snapshot();

    VirtualDisk frozen = clean.fork();
    List<StepResult> taking =
        run(vm, frozen, "mount rw", "mark start", "snapshot /.snap/s", "mark taken", "umount");
    long snapshotBytes =
        Ufs.on(frozen).inode("/.snap/s").field("di_blocks").get() * VirtualDisk.SECTOR_BYTES;
    List<StepResult> removing =
        run(vm, frozen, "mount rw", "mark start", "remove /.snap/s", "umount");
    List<StepResult> alone =
        run(
            vm,
            clean.fork(),
            "mount rw",
            "mark start",
            "sh " + LOAD + "sleep 3; : >/tmp/stop; wait");
    List<UnderLoad> underLoad =
        nices.stream()
            .map(
                nice -> {
                  List<StepResult> results =
                      run(
                          vm,
                          crashed.fork(),
                          "mount rw",
                          "mark start",
                          "sh "
                              + LOAD
                              + "nice -n "
                              + nice
                              + " fsck_ffs -p -B $dev >/dev/null; : >/tmp/stop; wait");
                  return new UnderLoad(
                      nice,
                      seconds(results, 1, 2),
                      rounds(results.get(2)) / seconds(results, 1, 2));
                })
            .toList();
    return new Measurement(
        bytes,
        files,
        seconds(taking, 1, 3),
        suspension(vm, clean),
        snapshotBytes,
        seconds(removing, 1, 3),
        seconds(run(vm, crashed.fork(), "mark start", "fsck -fp"), 0, 1),
        seconds(run(vm, crashed.fork(), "mount rw", "mark start", "sh fsck_ffs -p -B $dev"), 1, 2),
        rounds(alone.get(2)) / seconds(alone, 1, 2),
        underLoad);
  }

  /** Writes a byte again and again while a snapshot is taken, and returns the longest gap. */
  private static double suspension(Vm vm, Snapshot clean) {
    VirtualDisk disk = clean.fork();
    run(
        vm,
        disk,
        "mount rw",
        "create /probe 1",
        "sh rm -f /tmp/taken; (sleep 0.5; mount -u -o snapshot $mnt/.snap/s $mnt; : >/tmp/taken) >/dev/null 2>&1 &");
    List<Step> probes =
        Stream.generate(() -> Stream.of("overwrite /probe 1", "mark probe"))
            .limit(PROBES)
            .flatMap(pair -> pair.map(Step::parse))
            .toList();
    double longest = 0;
    do {
      List<StepResult> results = vm.attempt(new Workload(disk, probes), LIMIT).steps();
      for (int i = 1; i < results.size(); i++) {
        longest = Math.max(longest, seconds(results, i - 1, i));
      }
    } while (!vm.attempt(Workload.of(disk, "sh [ -e /tmp/taken ] || ! mount | grep -q $mnt"))
        .failures()
        .isEmpty());
    return longest;
  }

  private static List<StepResult> run(Vm vm, VirtualDisk disk, String... steps) {
    Outcome outcome = vm.attempt(Workload.of(disk, steps), LIMIT);
    if (outcome.status() != Outcome.Status.SURVIVED || !outcome.failures().isEmpty()) {
      throw new HarnessException("the measurement failed: " + outcome);
    }
    return outcome.steps();
  }

  private static double seconds(List<StepResult> results, int from, int to) {
    return results.get(to).arrival().minus(results.get(from).arrival()).toNanos() / 1e9;
  }

  private static double rounds(StepResult load) {
    return load.output()
        .lines()
        .filter(line -> line.matches("\\d+"))
        .mapToDouble(Double::parseDouble)
        .sum();
  }
}
