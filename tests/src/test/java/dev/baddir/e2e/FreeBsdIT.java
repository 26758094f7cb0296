package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Io;
import dev.baddir.disk.Recording;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Strategy;
import dev.baddir.hunt.Trial;
import dev.baddir.internal.crash.CrashTotals;
import dev.baddir.internal.findings.Minimizer;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Debugger;
import dev.baddir.vm.Device;
import dev.baddir.vm.Device.Mount;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions.Transport;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs wherever there is a FreeBSD guest. */
@QemuTest(guest = "freebsd", diskMebibytes = 8)
class FreeBsdIT {
  /** Each has one title on every kernel that the manual lists, with or without a debugger. */
  @ParameterizedTest
  @CsvSource({
    "baddir, ufs_dirbad: bad dir ino N at offset N: mangled entry",
    "cluster-page-fault, page fault in ffs_clusteracct",
    "dup-alloc, ffs_valloc: dup alloc",
    "freeing-free-block, ffs_blkfree_cg: freeing free block"
  })
  void aSavedImageGivesItsFault(String name, String title, Vm vm) {
    VirtualDisk disk = VirtualDisk.open(Path.of("src/test/resources/saved", name + ".img.gz"));

    Finding finding = vm.attempt(Workload.exercise(disk)).finding().orElseThrow();

    assertThat(finding.titles()).contains(title);
    assertThat(finding.report()).contains(finding.message().replace("ufs_dirbad: ", ""));
    assertThat(finding.frames().stream().limit(1))
        .allMatch(frame -> name.equals("baddir") || title.contains(frame));
  }

  @Test
  void theReadmesFindingIsWhatThisKernelGives(Vm vm) throws IOException {
    String title =
        SavedFinding.open(Samples.NO_MAXBPG).load().reproduce(vm).finding().orElseThrow().title();

    assertThat(ReadmeTest.blockWith("reproduce:")).startsWith("panic: " + title + "\n");
  }

  @Test
  void aStuckThreadGivesItsBacktrace(Vm vm) {
    VirtualDisk disk = Samples.sound();
    disk.arm(Ufs.on(disk).inode("/big").aim(Fault.of(new Effect.Delay(Duration.ofSeconds(8)))));

    Outcome outcome = vm.attempt(Workload.readEverything(disk), Duration.ofSeconds(2));

    assertThat(outcome.status()).isEqualTo(Status.HANG);
    assertThat(outcome.finding().orElseThrow().frames())
        .containsSubsequence("bwait", "ffs_vgetf", "ufs_lookup_ino");
  }

  @Test
  void timeDoesNotGoBackAtAReset(Vm vm, VirtualDisk disk) {
    vm.reset();
    long before = Instant.now().getEpochSecond();

    assertThat(
            Long.parseLong(
                vm.run(Workload.of(disk, "sh date +%s")).steps().get(0).output().strip()))
        .isGreaterThanOrEqualTo(before);
    vm.reset();
    assertThat(Long.parseLong(vm.exec("date +%s").output().strip())).isGreaterThanOrEqualTo(before);
  }

  @Test
  void everyStepLeavesTheSameTreeInEachOfItsForms(RunOptions options) {
    StepForms.agree(options.vm());
  }

  @Test
  void anImageThatFsckCallsCleanDoesNotPanic(Vm vm) {
    Outcome outcome =
        vm.run(
            Round.of(
                    Workload.exercise(
                        VirtualDisk.open(Path.of("src/test/resources/saved/baddir.img.gz"))),
                    Round.AS_GIVEN)
                .adding(0, Step.of(Operation.REPAIR))
                .workload());

    assertThat(outcome.status()).isEqualTo(Status.SURVIVED);
    assertThat(outcome.last(Operation.UMOUNT).orElseThrow().succeeded()).isTrue();
  }

  private static boolean isABadDirectory(SavedFinding finding) {
    return finding.title().contains("bad dir ino") && finding.reproduced() == 3;
  }

  @Test
  void aSeededHuntFindsABadDirectory(RunOptions options) {
    RunOptions.Control control = new RunOptions.Control();
    // A guided hunt goes by timings, so the trial in which it comes upon one varies.
    Consumer<Trial> untilFound =
        trial -> {
          trial.attempt(trial.workload());
          if (control.tally().orElseThrow().trials() >= 60
              && SavedFinding.in(options.out()).stream().anyMatch(FreeBsdIT::isABadDirectory)) {
            control.stop();
          }
        };

    Run run =
        Hunt.of(options.seed(1).control(control))
            .strategy(Strategy.GUIDED)
            .bases(List.of("ufs2-su"))
            .trials(2000)
            .driver(untilFound)
            .run();

    assertThat(run.findings()).anyMatch(FreeBsdIT::isABadDirectory);
    assertThat(run.coverage().orElseThrow().all())
        .filteredOn(Coverage.Function::reached)
        .map(Coverage.Function::name)
        .contains("ffs_mount", "ufs_lookup_ino", "handle_workitem_remove");
  }

  @Test
  void huntsOnAFatImageThatTheUserBrings(
      Vm vm, RunOptions options, VirtualDisk disk, @TempDir Path folder) {
    vm.exec("newfs_msdos -F 12 -c 8 -s 16384 -h 1 -u 1 -o 0 -S 512 " + vm.attach(disk).path())
        .orThrow("newfs_msdos");
    assertThat(
            vm.run(Workload.of(disk, "mount rw", "mkdir /a", "create /a/file 9000", "umount"))
                .failures())
        .isEmpty();
    disk.export(folder.resolve("fat.img"));

    Run run =
        Hunt.of(options.seed(1))
            .bases(List.of(folder.resolve("fat.img").toString()))
            .trials(30)
            .run();

    assertThat(run.coverage().orElseThrow().all())
        .filteredOn(Coverage.Function::reached)
        .map(Coverage.Function::name)
        .contains("msdosfs_mount", "deget")
        .doesNotContain("ffs_mount");
  }

  @Test
  void aFaultStepFailsARequestFromThereOnAndNoLonger(Vm vm) {
    VirtualDisk disk = Samples.sound();

    Outcome outcome =
        vm.run(
            Workload.of(
                disk,
                "mount ro",
                "read /a/small",
                "fault error on=read times=9",
                "read /a/fragments",
                "umount"));

    assertThat(outcome.failures())
        .map(failure -> failure.step().toString())
        .contains("read /a/fragments")
        .doesNotContain("read /a/small");
    assertThat(disk.faults()).isEmpty();
  }

  @Test
  void aFindingsScriptPanicsTheKernelWithoutBaddir(Vm vm, @TempDir Path out) throws IOException {
    VirtualDisk damaged = VirtualDisk.open(Path.of("src/test/resources/saved/dup-alloc.img.gz"));
    Case input = Case.of(Round.of(Workload.exercise(damaged), "as given"));
    SavedFinding finding =
        Minimizer.minimize(vm, input, "", Duration.ofSeconds(3), out).orElseThrow();
    byte[] script = Files.readAllBytes(finding.folder().resolve("repro.sh"));
    VirtualDisk carrier = VirtualDisk.blank(8 << 20);
    carrier.write(0, script);
    vm.exec(
        "dd if=%s bs=1m | head -c %d >/tmp/repro.sh"
            .formatted(vm.attach(carrier).path(), script.length));

    assertThatThrownBy(() -> vm.exec("sysctl kern.geom.notaste=0; sh /tmp/repro.sh"))
        .isInstanceOfSatisfying(
            KernelFailure.class,
            failure -> assertThat(failure.finding().title()).isEqualTo(finding.title()));
  }

  @Test
  void aMountPassesOverLinuxsOptions(Vm vm) {
    assertThat(
            vm.run(Workload.of(Samples.sound(), "mount rw,data=journal,noatime", "umount"))
                .failures())
        .isEmpty();
  }

  @Test
  void stepsOfNoBytesWorkAsShellCommands(Vm vm) {
    Workload workload =
        Workload.of(
            Samples.sound(),
            "mount rw",
            "create /none 0",
            "append /none 0",
            "set-attribute /none 0",
            "verify /none 0",
            "verify /missing 0",
            "umount");

    assertThat(StepForms.byShell(vm, workload).failures())
        .map(failure -> failure.step().toString())
        .containsExactly("verify /missing 0");
  }

  @Test
  void fsckRecoversACutInTheForegroundAndIsTriedInTheBackground(
      RunOptions options, @TempDir Path folder) throws IOException {
    Path workload = Files.writeString(folder.resolve("workload"), "create /new 5000\nsync\n");

    Run run =
        CrashStudy.of(options.seed(1)).workloads(List.of(workload.toString())).sample(1).run();

    assertThat(CrashTotals.of(run).recoveries())
        .containsKeys("foreground", "interrupted", "background", "background-under-load");
    assertThat(CrashTotals.of(run).recoveries().get("foreground")).containsOnlyKeys("survived");
    assertThat(CrashTotals.of(run).recoveries().get("interrupted")).containsOnlyKeys("survived");
    // WITNESS objects, once in a kernel's life, if a buffer is flushed while fsck has its snapshot.
    List<String> reversal = List.of("lock order reversal: bufwait, snaplk");
    run.forEachTrial(
        trial -> {
          if (trial.fact("recovery").equals("background")) {
            assertThat(trial.status()).isEqualTo("survived");
          }
        });
    // Under load, background fsck has faults of its own, and timing decides which of them show.
    run.forEachTrial(
        trial ->
            assertThat(
                    trial.titles().isEmpty()
                        || (trial.fact("recovery").equals("background")
                            && trial.titles().equals(reversal))
                        || trial.fact("recovery").equals("background-under-load"))
                .as("%s", trial)
                .isTrue());
  }

  @Test
  void holmsLoopRunsThroughAMemoryDiskWithFsck(RunOptions options) {
    Run run =
        Hunt.of(options.seed(1))
            .strategy(Strategy.BITS)
            .fsckFirst(true)
            .throughMd(true)
            .trials(3)
            .run();

    List<String> trials = new ArrayList<>();
    run.forEachTrial(trial -> trials.add(trial.fact("value") + " " + trial.status()));
    assertThat(trials).containsExactly("round 1 survived", "round 2 survived", "round 3 survived");
  }

  @ParameterizedTest
  @ValueSource(strings = {"a", "p1"})
  void partitionsFormatsAndFillsAMemoryDisk(String partition, Vm vm, VirtualDisk disk) {
    try (Device md = vm.mdconfig(disk)) {
      Device part = partition.equals("a") ? md.bsdlabel() : md.gpart();
      assertThat(part.newfs(UfsOptions.softUpdates().blockSize(16384)).blockBytes())
          .isEqualTo(16384);
      assertThat(part.tunefs().hasSoftUpdates()).isTrue();
      try (Mount mount = part.mount()) {
        assertThat(mount.isReadOnly()).isFalse();
        part.run(Step.parse("create /hello 7")).orThrow("create");
      }
      assertThat(part.fsck("-fn").isClean()).isTrue();
    }

    assertThat(Ufs.on(disk).partition().name()).isEqualTo(partition);
    assertThat(Ufs.on(disk).contents("/hello").read(0, 7)).asString().isEqualTo("/hello\n");
  }

  static Stream<UfsOptions> geometries() {
    return Stream.of(
        UfsOptions.softUpdates(),
        UfsOptions.journaled(),
        UfsOptions.plain().ufs1(),
        UfsOptions.plain().blockSize(4096).fragmentSize(4096),
        UfsOptions.softUpdates().blockSize(65536),
        UfsOptions.softUpdates().ufs1().blockSize(32768).fragmentSize(8192));
  }

  @ParameterizedTest
  @MethodSource("geometries")
  void fsckAndTheKernelAcceptWhatJavaFormats(UfsOptions options, Vm vm) {
    VirtualDisk disk = VirtualDisk.blank(32 << 20);
    Ufs.format(disk, options, 1, Contents.sample());

    assertThat(vm.attach(disk).fsck("-fn").complaints()).isEmpty();
    assertThat(vm.run(Workload.exercise(disk)).status()).isEqualTo(Status.SURVIVED);
    assertThat(Ufs.on(disk).check().problems()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(Transport.class)
  void formatsFillsAndChecksOverEachTransport(Transport transport, RunOptions options) {
    Samples.roundTrip(options.vm().transport(transport));
  }

  @Test
  void aWriteErrorEndsInAForcedUnmount(Vm vm) {
    VirtualDisk disk = Samples.sound();
    disk.arm(Fault.error(Errno.EIO).on(Io.Operation.WRITE).after(3));

    assertThat(vm.attempt(Workload.exercise(disk)).status()).isEqualTo(Status.FORCED_UNMOUNT);
  }

  @Test
  void anAsyncMountBreaksAnInvariantAndTheWritesAreNamed(RunOptions options) {
    Run run =
        CrashStudy.of(options.seed(1))
            .subject("ufs2-async")
            .churns(1)
            .model(DiskModel.ordered().limit(200))
            .sample(0)
            .run();

    assertThat(run.findings())
        .anyMatch(
            finding ->
                finding.kind() == Finding.Kind.UNSAFE_STATE
                    && finding.change().contains("landed before write"));
  }

  @Test
  void twentySnapshotsKeepTheirContentsAndOnlyTheNextIsRefused(RunOptions options) {
    CrashStudy.of(options.seed(1))
        .workloads(List.of("snapshots"))
        .model(DiskModel.ordered().limit(1))
        .sample(0)
        .run();

    List<String> statuses =
        Recording.read(options.out().resolve("snapshots.writes")).events().stream()
            .filter(
                event -> event instanceof Recording.Mark mark && mark.name().startsWith("result "))
            .map(event -> ((Recording.Mark) event).name().split(" ", 3)[1])
            .toList();
    assertThat(statuses).filteredOn(status -> !status.equals("0")).containsExactly("28");
    assertThat(statuses.indexOf("28")).isEqualTo(41);
  }

  /** A compiler may inline trap_fatal into the handler of page faults, and so hide its entry. */
  @Test
  void gdbStopsAtTheInstructionOfAPageFault(Vm vm) {
    SavedFinding saved =
        SavedFinding.open(Path.of("../docs/found/page-fault-in-ffs_isblock-c3dd7f"));
    Finding seen = saved.load().reproduce(vm).finding().orElse(null);
    assumeTrue(
        seen != null && seen.hasTitle(saved.title()) && !seen.location().isEmpty(),
        "it needs a kernel with this fault, and its line tables");

    Debugger.Session session =
        vm.debug(
            new Debugger(true, List.of(), Optional.empty()),
            seen,
            () -> saved.load().reproduce(vm));

    assertThat(session.transcript().orElseThrow()).containsPattern("^#0 .*ffs_isblock \\(");
    assertThat(session.outcome().orElseThrow().findings())
        .map(Finding::title)
        .containsExactly(saved.title());
  }

  @Test
  void lockChecksAreOffOnlyForWhatAskedForThat(Vm vm) {
    Supplier<String> watch =
        () ->
            vm.run(Workload.of(Samples.sound(), "sh sysctl -in debug.witness.watch"))
                .steps()
                .get(0)
                .output()
                .strip();
    assumeTrue(watch.get().equals("1"), "it needs a kernel with WITNESS");

    assertThat(vm.withoutLockChecks(watch)).isEqualTo("-1");
    assertThat(watch.get()).isEqualTo("1");
  }
}
