package dev.baddir.bench;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.Guest;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The peer of a hunt for races: stress2's own parallel load on UFS, in the same guest. Prints
 * rounds, distinct faults and seconds, and each fault with its time on standard error.
 */
public final class Stress2Load {
  /** Those that work on files. Its usual set also has programs that use the network. */
  private static final List<String> PROGRAMS =
      List.of(
          "creat",
          "mkdir",
          "rw",
          "rename",
          "dirrename",
          "dirnprename",
          "link",
          "symlink",
          "mkfifo",
          "openat",
          "fts",
          "lockf",
          "mmap");

  private static final int ROUND_SECONDS = 60;

  /** A round that takes so long has hung. Its programs need a while to clean up. */
  private static final Duration ROUND_LIMIT = Duration.ofSeconds(5 * ROUND_SECONDS);

  private static final String INSTALL =
      "mkdir /tmp/stress2 && cd /mnt && cp -R Makefile include lib testcases /tmp/stress2 && cd /tmp/stress2"
          + " && { [ -x testcases/run/run ] || { make -C lib && make -C testcases; }; }";

  private Stress2Load() {}

  /**
   * Takes a guest, a number of seconds, and the folder of stress2, which need not have been built.
   */
  public static void main(String[] arguments) throws IOException {
    Snapshot stress2 = GuestFolder.imageOf(Path.of(arguments[2]));
    Set<String> titles = new HashSet<>();
    long spent = 0;
    int rounds = 0;
    try (Vm vm = Vm.boot(Guest.named(arguments[0]))) {
      for (; spent < Duration.ofSeconds(Long.parseLong(arguments[1])).toNanos(); rounds++) {
        vm.reset();
        GuestFolder.use(vm, stress2, INSTALL);
        long start = System.nanoTime();
        List<Finding> findings = round(vm, rounds);
        spent += System.nanoTime() - start;
        for (Finding finding : findings) {
          if (titles.add(finding.title())) {
            System.err.printf("  stress2, %.0f s: %s%n", spent / 1e9, finding.title());
          }
        }
      }
    }
    System.out.println(rounds + " " + titles.size() + " " + spent / 1e9);
  }

  /** The rounds take turns with and without a journal, and end in a full fsck as its scripts do. */
  private static List<Finding> round(Vm vm, int number) {
    VirtualDisk disk = VirtualDisk.blank(256 << 20);
    vm.newfs(disk, number % 2 == 0 ? UfsOptions.softUpdates() : UfsOptions.journaled());
    String load =
        "sh cd /tmp/stress2; export RUNDIR=$mnt/stressX RUNTIME=20s runRUNTIME=%ds runINCARNATIONS=1 runLOAD=100 INCARNATIONS=4 LOAD=80; testcases/run/run %s >/dev/null"
            .formatted(
                ROUND_SECONDS,
                PROGRAMS.stream()
                    .map(name -> "testcases/" + name + "/" + name)
                    .collect(Collectors.joining(" ")));
    Outcome outcome =
        Round.of(Workload.of(disk, "mount rw", load, "umount", "fsck -fn"), Round.SOUND)
            .demanding(Demand.FSCK_HOLDS)
            .run(vm, ROUND_LIMIT.dividedBy(4));
    if (outcome.findings().isEmpty() && outcome.io().size() < 1000) {
      throw new IllegalStateException("stress2 does not run on this guest: " + outcome);
    }
    return outcome.findings();
  }
}
