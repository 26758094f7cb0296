package dev.baddir.regress;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.DiskJudge;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Checks that a patched system still works on images that have nothing wrong with them. */
final class Soundness {
  private static final String FILE = "/proof";
  private static final int FILE_BYTES = 20_000;

  private Soundness() {}

  /** An image, and whether it is sure to have room and to be fit for a mount as it is. */
  private record Sample(String name, Snapshot image, boolean fresh) {}

  /** What fails, on new file systems and on the undamaged images of some findings. */
  static List<String> faultsOn(Vm vm, Collection<SavedFinding> findings) {
    List<Sample> samples = new ArrayList<>();
    for (SavedFinding finding : findings) {
      Round round = finding.load().first();
      if (!round.undo().isEmpty() || round.change().equals(Round.SOUND)) {
        Snapshot base = round.base();
        if (DiskJudge.isFit(base)
            && samples.stream()
                .noneMatch(
                    sample ->
                        sample.image.size() == base.size()
                            && sample.image.changesSince(base).isEmpty())) {
          samples.add(new Sample("the undamaged image of '" + finding + "'", base, false));
        }
      }
    }
    if (samples.isEmpty()
        || samples.stream().anyMatch(sample -> FileSystemType.of(sample.image).isUfs())) {
      Collections.addAll(
          samples,
          formatted("UFS2 with soft updates", UfsOptions.softUpdates()),
          formatted("UFS2", UfsOptions.plain().blockSize(16384)),
          formatted("UFS1", UfsOptions.plain().ufs1().blockSize(4096)));
    }
    return samples.stream()
        .flatMap(sample -> faultOf(vm, sample).map(fault -> sample.name + ": " + fault).stream())
        .toList();
  }

  private static Sample formatted(String name, UfsOptions options) {
    VirtualDisk disk = VirtualDisk.blank(8 << 20);
    Ufs.format(disk, options, 1, Contents.sample());
    return new Sample("a new " + name, disk.snapshot(), true);
  }

  private static Optional<String> faultOf(Vm vm, Sample sample) {
    Driver driver = GuestOs.of(vm.kernel().system()).driver(FileSystemType.of(sample.image));
    boolean repairs = driver.repairer().isPresent();
    boolean writes = driver.writes() && sample.fresh;
    List<String> steps = new ArrayList<>(repairs ? List.of("repair") : List.of());
    steps.add(driver.writes() ? "mount rw" : "mount ro");
    steps.add(sample.fresh ? "read /" : "list /");
    if (writes) {
      Collections.addAll(
          steps,
          "add / 3000",
          "rename-all /a",
          "truncate /a 5000",
          "remove /a",
          "create " + FILE + " " + FILE_BYTES,
          "fsync " + FILE,
          "umount",
          driver.distrusts() ? "mount rw,untrusted" : "mount rw",
          "verify " + FILE + " " + FILE_BYTES,
          "read /");
    }
    steps.add("umount");
    steps.addAll(repairs && sample.fresh ? List.of("fsck -fn") : List.of());
    Workload workload = Workload.of(sample.image.fork(), steps.toArray(String[]::new));
    Outcome outcome =
        Case.of(Round.of(workload, Round.SOUND).demanding(Demand.FSCK_HOLDS)).reproduce(vm);
    return outcome.findings().stream()
        .filter(finding -> finding.kind() != Finding.Kind.WARNING)
        .map(Finding::title)
        .findFirst()
        .or(
            () ->
                outcome.failures().stream()
                    .findFirst()
                    .map(failure -> "`" + failure.step() + "` fails with " + failure.status()))
        .or(
            () ->
                Optional.of(outcome.status())
                    .filter(status -> status != Outcome.Status.SURVIVED)
                    .map(Words::of))
        .or(
            () ->
                outcome.last(Operation.REPAIR).filter(any -> sample.fresh).stream()
                    .flatMap(repair -> FsckReport.runsIn(repair.status(), repair.output()).stream())
                    .flatMap(run -> run.complaints().stream())
                    .findFirst()
                    .map(complaint -> "fsck complains: " + complaint));
  }
}
