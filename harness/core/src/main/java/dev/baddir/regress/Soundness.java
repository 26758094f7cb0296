package dev.baddir.regress;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.executor.Commands;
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
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Checks that a patched system still works on images that have nothing wrong with them. */
final class Soundness {
  private static final String FILE = "/proof";
  private static final int FILE_BYTES = 20_000;

  /**
   * Steps that work on any new file system. A patch could end a finding by failing one of its
   * calls.
   */
  private static final Map<Operation, String> EXAMPLES =
      new EnumMap<>(
          Map.ofEntries(
              Map.entry(
                  Operation.SET_ATTRIBUTE, "set-attribute /proof 300; verify-attribute /proof 300"),
              Map.entry(Operation.SNAPSHOT, "snapshot /snapshot; remove /snapshot"),
              Map.entry(Operation.LINK, "link /proof /link"),
              Map.entry(Operation.SYMLINK, "symlink /symlink proof"),
              Map.entry(Operation.MKNOD, "mknod /device"),
              Map.entry(Operation.MAP, "create /mapped 9000; map /mapped 9000"),
              Map.entry(Operation.PUNCH, "create /punched 90000; punch /punched 40000 20000"),
              Map.entry(Operation.COPY, "copy /proof /copy"),
              Map.entry(Operation.SEND, "send /proof"),
              Map.entry(Operation.HANDLE, "handle /proof"),
              Map.entry(Operation.QUOTAS_ON, "quotas-on; quotas-off"),
              Map.entry(Operation.ADJUST, "adjust /proof"),
              Map.entry(Operation.REMOUNT, "remount ro; remount rw")));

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
          formatted("UFS1", UfsOptions.plain().ufs1().blockSize(4096)),
          miscounted());
    }
    if (samples.stream().anyMatch(sample -> FileSystemType.of(sample.image).isExt())) {
      VirtualDisk disk = VirtualDisk.blank(16 << 20);
      if (GuestOs.of(vm.kernel().system())
          .driver(FileSystemType.EXT4)
          .format(disk.size())
          .isPresent()) {
        vm.attach(disk).format(FileSystemType.EXT4);
        vm.attempt(Workload.populate(disk));
        samples.add(new Sample("a new ext4", disk.snapshot(), true));
      }
    }
    List<String> calls = examplesFor(vm, findings);
    return samples.stream()
        .flatMap(
            sample -> faultOf(vm, sample, calls).map(fault -> sample.name + ": " + fault).stream())
        .toList();
  }

  private static List<String> examplesFor(Vm vm, Collection<SavedFinding> findings) {
    return findings.stream()
        .flatMap(finding -> finding.workloads().stream())
        .flatMap(List::stream)
        .map(step -> Step.parse(step).operation())
        .distinct()
        .sorted()
        .filter(EXAMPLES::containsKey)
        .filter(GuestOs.of(vm.kernel().system())::has)
        .flatMap(operation -> Stream.of(requireNonNull(EXAMPLES.get(operation)).split("; ", -1)))
        .map(Step::parse)
        .filter(step -> vm.hasExecutor() || Commands.hasCommand(step))
        .map(Step::toString)
        .toList();
  }

  /** An fsck that gives up at any damage would end every finding that it once let pass. */
  private static Sample miscounted() {
    VirtualDisk disk = formatted("", UfsOptions.softUpdates()).image.fork();
    disk.apply(Ufs.on(disk).inode("/a/zero").field("di_nlink").setTo(2));
    return new Sample("a UFS2 with one link count too high", disk.snapshot(), false);
  }

  private static Sample formatted(String name, UfsOptions options) {
    VirtualDisk disk = VirtualDisk.blank(8 << 20);
    Ufs.format(disk, options, 1, Contents.sample());
    return new Sample("a new " + name, disk.snapshot(), true);
  }

  private static Optional<String> faultOf(Vm vm, Sample sample, List<String> calls) {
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
      // UFS1 has no attributes.
      steps.addAll(FileSystemType.of(sample.image) == FileSystemType.UFS1 ? List.of() : calls);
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
        .or(() -> Verdict.firstFailure(outcome))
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
