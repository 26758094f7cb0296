package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.export.Export;
import dev.baddir.export.Export.Form;
import dev.baddir.fs.FileSystemType;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Strategy;
import dev.baddir.internal.crash.CrashTotals;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.findings.Minimizer;
import dev.baddir.junit.ProofTests;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Case;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The way from a finding to a fix, as far as it needs no FreeBSD. */
@QemuTest(guest = "linux")
class LinuxFixingIT {
  @TempDir Path folder;

  /** e2fsck, but it dies whenever it has had to repair something. */
  private Path faultyChecker() throws IOException {
    return Files.writeString(
        folder.resolve("e2fsck"),
        "#!/bin/sh\n\"$0.stock\" \"$@\"; status=$?\n[ $status = 1 ] && kill -SEGV $$\nexit $status\n");
  }

  @Test
  void aHuntBehindFsckFindsAPlantedFault(RunOptions options) throws IOException {
    Path faulty = faultyChecker();
    RunOptions.Control control = new RunOptions.Control();
    Run run =
        Hunt.of(
                options
                    .vm(options.vm().fsck(faulty))
                    .seed(1)
                    .duration(Duration.ofMinutes(3))
                    .control(control))
            .strategy(Strategy.GUIDED)
            .bases(List.of("ext4"))
            .fsckFirst(true)
            .driver(
                trial -> {
                  if (SavedFinding.in(options.out()).stream()
                      .anyMatch(found -> found.kind() == Finding.Kind.CHECKER_CRASH)) {
                    control.stop();
                  }
                  trial.attempt(trial.workload());
                })
            .run();
    SavedFinding crash =
        run.findings().stream()
            .filter(found -> found.kind() == Finding.Kind.CHECKER_CRASH)
            .findFirst()
            .orElseThrow();
    assertThat(crash)
        .returns(3, SavedFinding::reproduced)
        .returns(Needs.FSCK_ACCEPTED, SavedFinding::needs);
  }

  /** The free blocks of the first group, whose descriptor is in the third block of 1 KiB. */
  private static Round wrongCountOfFreeBlocks(Vm vm) {
    VirtualDisk disk = Samples.formattedBy(vm);
    Snapshot sound = disk.snapshot();
    disk.write(2048 + 12, new byte[] {1, 0});
    return Round.of(Workload.of(disk, "repair", "mount rw", "umount"), "a wrong count").from(sound);
  }

  @Test
  void theStockCheckerIsProvedToEndAPlantedFaultOnlyWhileThereIsAControl(RunOptions options)
      throws IOException {
    Path faulty = faultyChecker();
    Path crash;
    try (Vm vm = Vm.boot(options.vm().fsck(faulty))) {
      crash =
          Minimizer.minimize(
                  vm,
                  Case.of(wrongCountOfFreeBlocks(vm)),
                  "",
                  Duration.ofSeconds(1),
                  folder.resolve("found"))
              .orElseThrow()
              .folder();
    }

    Cli unpatched =
        Cli.run("prove", crash, "--fsck", faulty, "--out", folder.resolve("unpatched"), "--json");
    Cli patched =
        Cli.run("prove", crash, "--for", "1ms", "--out", folder.resolve("patched"), "--json");
    Files.delete(faulty);
    Cli alone = Cli.run("prove", crash, "--for", "1ms", "--out", folder.resolve("alone"), "--json");

    assertThat(List.of(unpatched, patched, alone))
        .map(
            proof ->
                proof.status()
                    + " "
                    + proof.json().at("/findings/0/answer").asText()
                    + " "
                    + proof.json().at("/broken"))
        .containsExactly("1 still-there []", "0 fixed []", "1 inconclusive []");
  }

  /** Each of its three runs prints more than a pipe, or a step's output, holds. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void theEndOfEachRunOfATalkativeFsckIsKept(boolean executor, RunOptions options)
      throws IOException {
    Path talkative =
        Files.writeString(
            folder.resolve("e2fsck"),
            "#!/bin/sh\nyes 'A complaint' | head -n 9000\necho 'The last word'\nexit 4\n");
    VmOptions guest = options.vm().fsck(talkative);
    try (Vm vm = Vm.boot(guest)) {
      Workload workload = Workload.of(Samples.formattedBy(vm), "repair");
      StepResult repair =
          (executor ? vm.run(workload) : StepForms.byShell(vm, workload)).steps().get(0);

      assertThat(FsckReport.runsIn(repair.status(), repair.output()))
          .hasSize(3)
          .allMatch(run -> run.output().strip().endsWith("The last word"));
    }
  }

  @Test
  void ext4IsMountedWithItsOwnOptionsAndNotFreeBsds(Vm vm) {
    VirtualDisk disk = VirtualDisk.blank(16 << 20);
    vm.attach(disk).format(FileSystemType.EXT4);

    Outcome outcome =
        vm.run(
            Workload.of(
                disk, "mount rw,untrusted,data=journal", "sh grep $mnt /proc/mounts", "umount"));

    assertThat(outcome.last(Operation.SH).orElseThrow().output()).contains("data=journal");
  }

  private SavedFinding oops(Vm vm) {
    Round round = Round.of(Workload.readEverything(Samples.oopsesLinux()), "fs_fragshift is 11");
    Outcome outcome = Case.of(round).reproduce(vm);
    return FindingWriter.save(
        folder, outcome.finding().orElseThrow(), outcome.console(), vm.kernel(), Case.of(round));
  }

  @ParameterizedTest
  @ValueSource(strings = {"sh", "c"})
  void anExportIsTriedOnAFreshGuestAndTheResultIsRecorded(String form, Vm vm) {
    SavedFinding finding = oops(vm);

    Cli export = Cli.run("export", finding.folder(), "--as", form);

    assertThat(export.status()).as(export.err()).isZero();
    assertThat(export.err()).contains("good: it shows the finding");
    assertThat(export.out()).contains(Samples.LINUX_OOPS);
    assertThat(finding.folder().resolve("exports.json"))
        .content()
        .contains("\"" + form + "\"", "\"good\"");
  }

  @Test
  void anExportThatShowsNothingIsCalledBad(Vm vm) {
    SavedFinding invented =
        FindingWriter.save(
            folder,
            Finding.of(Finding.Kind.PANIC, "made up", "made up"),
            "",
            vm.kernel(),
            Case.of(Round.of(Workload.readEverything(Samples.sound()), "none")));

    assertThat(Export.checked(invented, Form.SH, vm, false).check().result())
        .isEqualTo(Export.Result.BAD);
  }

  @Test
  void aProofsTestFailsWhileTheKernelIsUnpatched(Vm vm, RunOptions options) throws Throwable {
    List<DynamicTest> tests = ProofTests.of(options, oops(vm).folder()).toList();

    tests.get(0).getExecutable().execute();
    assertThatThrownBy(() -> tests.get(1).getExecutable().execute())
        .hasMessageContaining("still there: " + Samples.LINUX_OOPS);
  }

  private static Run searchUntil(RunOptions options, Predicate<RunOptions.Tally> enough) {
    RunOptions.Control control = new RunOptions.Control();
    CompletableFuture<Run> search =
        CompletableFuture.supplyAsync(
            () ->
                CrashStudy.of(options.seed(1).duration(Duration.ofMinutes(3)).control(control))
                    .search());
    Awaitility.await()
        .atMost(Duration.ofMinutes(5))
        .until(() -> search.isDone() || control.tally().filter(enough).isPresent());
    control.stop();
    return search.join();
  }

  @Test
  void aSearchCutsAgainAfterARecoveryAndExt3KeepsItsPromises(RunOptions options) {
    Run run = searchUntil(options, tally -> tally.trials() >= 8);

    List<String> stories = new ArrayList<>();
    run.forEachTrial(trial -> stories.add(trial.input()));
    assertThat(stories).anyMatch(story -> story.contains(". Then "));
    assertThat(CrashTotals.of(run).cuts()).isGreaterThan(run.trials());
    assertThat(CrashTotals.of(run).recoveries().get("foreground"))
        .containsKey("survived")
        .doesNotContainKeys("faulty", "refused", "panic");
    assertThat(run.findings()).noneMatch(SavedFinding::counts);
  }

  /** The control for that search, with an fsck that gives up whenever it preens. */
  @Test
  void aSearchFindsARecoveryThatFails(RunOptions options) throws IOException {
    Path faulty =
        Files.writeString(
            folder.resolve("e2fsck"),
            "#!/bin/sh\n[ \"$1\" = -p ] && echo 'No journal' && exit 4\nexec \"$0.stock\" \"$@\"\n");
    Run run = searchUntil(options.vm(options.vm().fsck(faulty)), tally -> tally.findings() > 0);

    assertThat(run.findings())
        .filteredOn(SavedFinding::counts)
        .singleElement()
        .returns("fsck -p fails: No journal", SavedFinding::title)
        .returns(Needs.POWER_CUT, SavedFinding::needs);
  }
}
