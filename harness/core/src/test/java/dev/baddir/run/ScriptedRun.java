package dev.baddir.run;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.function.Function;

/** A campaign of given rounds on a scripted kernel, and rounds on a small UFS to give it. */
public final class ScriptedRun {
  public static final Kernel FREEBSD =
      ScriptedGuest.kernel(OperatingSystem.FREEBSD, "FreeBSD 15.0-RELEASE GENERIC", "");
  public static final Snapshot SOUND = formatted();

  private ScriptedRun() {}

  private static Snapshot formatted() {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    return disk.snapshot();
  }

  public static Round sound(String... steps) {
    return Round.of(Workload.of(SOUND.fork(), steps), Round.SOUND);
  }

  public static Round damaged(Function<Ufs, Mutation> change, String... steps) {
    VirtualDisk disk = SOUND.fork();
    Mutation damage = change.apply(Ufs.on(disk));
    disk.apply(damage);
    return Round.of(Workload.of(disk, steps), damage.description()).from(SOUND);
  }

  public static Round hugeFile(String path, String... steps) {
    return damaged(ufs -> ufs.inode(path).field("di_size").setTo(1L << 62), steps);
  }

  public static boolean isDamaged(Workload work) {
    return !work.disk().snapshot().changesSince(SOUND).isEmpty();
  }

  public static boolean has(Workload work, String words) {
    return work.toString().contains(words);
  }

  public static RunOptions on(Path out, Function<Workload, Outcome> kernel) {
    return RunOptions.of(ScriptedGuest.options(FREEBSD, (guest, work) -> kernel.apply(work)), out);
  }

  public static Run run(RunOptions options, Round... trials) {
    return run(options, new RunOptions.Control(), trials);
  }

  public static Run run(RunOptions options, RunOptions.Control control, Round... trials) {
    try (Campaign campaign = new Campaign(options.control(control), "hunt", Map.of())) {
      campaign.work(
          campaign.dueUpTo(trials.length),
          (vm, number) -> {
            Round round = trials[(int) number - 1];
            Outcome outcome = round.run(vm, vm.usualLimit());
            campaign.report(vm, number, Case.of(round), outcome, outcome.findings());
            campaign.record(number, "", "", outcome.findings(), Duration.ZERO, Map.of());
          });
      return campaign.finish();
    }
  }
}
