package dev.baddir.regress;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.ImageState;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.internal.search.RecipeImages;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Checks that a patched system still works on images that have nothing wrong with them. */
final class SoundImageCheck {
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

  /** An image, and whether it is sure to have room and to be fit for a mount as it is. */
  private record Sample(String name, Snapshot image, boolean fresh) {
    boolean is(Snapshot other) {
      return image.size() == other.size() && image.changesSince(other).isEmpty();
    }
  }

  /** By the name of their image. */
  private final Map<String, Case> cases = new LinkedHashMap<>();

  private final List<String> faults = new ArrayList<>();

  /** Works on new file systems, and on the undamaged images of some findings. */
  SoundImageCheck(TestedSystem patched, Collection<SavedFinding> findings) {
    cases.putAll(patched.campaign.guests().withVm(vm -> casesFor(vm, findings)));
    cases.forEach((name, input) -> faults.addAll(faultsOf(patched, name, input)));
  }

  /** All that failed on the patched system. */
  List<String> faults() {
    return faults;
  }

  /** Those that an unpatched system does not give, in several tries. */
  List<String> faultsAbsentFrom(TestedSystem unpatched) {
    List<String> left = new ArrayList<>(faults);
    for (int i = 0; i < Tries.TO_CONFIRM && !left.isEmpty(); i++) {
      cases.forEach((name, input) -> left.removeAll(faultsOf(unpatched, name, input)));
    }
    return left;
  }

  private static Map<String, Case> casesFor(Vm vm, Collection<SavedFinding> findings) {
    List<Sample> samples = new ArrayList<>();
    for (SavedFinding finding : findings) {
      Round round = finding.load().first();
      if (round.hasKnownDamage() || round.origin().sound()) {
        Snapshot base = round.base();
        if (ImageState.of(base) != ImageState.DAMAGED
            && samples.stream().noneMatch(sample -> sample.is(base))) {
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
          new Sample("a UFS2 with one link count too high", miscounted(), false));
    }
    if (samples.stream().anyMatch(sample -> FileSystemType.of(sample.image).isExt())
        && GuestOs.of(vm.kernel().system()).fileSystems().contains(FileSystemType.EXT4)) {
      samples.add(
          new Sample(
              "a new ext4", RecipeImages.filled(Recipe.named("ext4").orElseThrow(), vm), true));
    }
    List<String> calls = examplesFor(vm, findings);
    Map<String, Case> cases = new LinkedHashMap<>();
    samples.forEach(sample -> cases.put(sample.name, caseOf(vm, sample, calls)));
    return cases;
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
        .toList();
  }

  private static Sample formatted(String name, UfsOptions options) {
    VirtualDisk disk = VirtualDisk.blank(8 << 20);
    Ufs.format(disk, options, 1, Contents.sample());
    return new Sample("a new " + name, disk.snapshot(), true);
  }

  /** An fsck that gives up at any damage would end every finding that it once let pass. */
  private static Snapshot miscounted() {
    VirtualDisk disk = formatted("", UfsOptions.softUpdates()).image.fork();
    disk.apply(Ufs.on(disk).inode("/a/zero").field("di_nlink").setTo(2));
    return disk.snapshot();
  }

  private static Case caseOf(Vm vm, Sample sample, List<String> calls) {
    Profile profile = GuestOs.of(vm.kernel().system()).profile(FileSystemType.of(sample.image));
    boolean repairs = profile.repairer().isPresent();
    boolean writes = profile.writes() && sample.fresh;
    List<String> steps = new ArrayList<>(repairs ? List.of("repair") : List.of());
    steps.add(profile.writes() ? "mount rw" : "mount ro");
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
          "mount rw,untrusted",
          "verify " + FILE + " " + FILE_BYTES,
          "read /");
      // UFS1 has no attributes.
      steps.addAll(FileSystemType.of(sample.image) == FileSystemType.UFS1 ? List.of() : calls);
    }
    steps.add("umount");
    steps.addAll(repairs && sample.fresh ? List.of("fsck -fn") : List.of());
    Workload workload = Workload.of(sample.image.fork(), steps.toArray(String[]::new));
    return Case.of(
        Round.of(workload, sample.fresh ? Round.SOUND : Round.AS_GIVEN)
            .demanding(Demand.FSCK_HOLDS));
  }

  /** Every fault, so that one which an unpatched system has too cannot hide another. */
  private static List<String> faultsOf(TestedSystem system, String name, Case input) {
    Outcome outcome = system.campaign.guests().withVm(input::reproduce);
    List<String> found = new ArrayList<>();
    outcome.findings().stream()
        .filter(finding -> finding.kind() != Finding.Kind.WARNING)
        .forEach(finding -> found.add(finding.title()));
    outcome.failures().forEach(failure -> found.add(failure.failure()));
    if (found.isEmpty() && outcome.status() != Outcome.Status.SURVIVED) {
      found.add(Words.of(outcome.status()));
    }
    if (input.first().origin().sound()) {
      outcome.last(Operation.REPAIR).stream()
          .flatMap(repair -> FsckReport.runsIn(repair.status(), repair.output()).stream())
          .flatMap(run -> run.complaints().stream())
          .limit(1)
          .forEach(complaint -> found.add("fsck complains: " + complaint));
    }
    return found.stream().map(fault -> name + ": " + fault).toList();
  }
}
