package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.crash.CrashSearch;
import dev.baddir.crash.CrashTotals;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.export.Export;
import dev.baddir.export.Form;
import dev.baddir.fs.FileSystemType;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Strategy;
import dev.baddir.junit.ProofTests;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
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
  void aHuntBehindFsckFindsAPlantedFaultAndTheStockCheckerIsProvedToEndIt(RunOptions options)
      throws IOException {
    Path faulty = faultyChecker();
    Campaign.Control control = new Campaign.Control();
    Run run =
        Hunt.of(options.vm(options.vm().fsck(faulty)).seed(1).duration(Duration.ofMinutes(3)))
            .strategy(Strategy.GUIDED)
            .bases(List.of("ext4"))
            .fsckFirst(true)
            .control(control)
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

    Cli unpatched =
        Cli.run(
            "prove",
            crash.folder(),
            "--fsck",
            faulty,
            "--out",
            folder.resolve("unpatched"),
            "--json");
    assertThat(unpatched.status()).as(unpatched.err()).isEqualTo(1);
    assertThat(unpatched.json().at("/findings/0/answer").asText()).isEqualTo("still-there");
    Cli patched =
        Cli.run(
            "prove", crash.folder(), "--for", "1s", "--out", folder.resolve("patched"), "--json");
    assertThat(patched.json().at("/findings/0/answer").asText())
        .as(patched.toString())
        .isIn("fixed", "moved");
    assertThat(patched.json().at("/broken")).isEmpty();
    assertThat(patched.json().at("/findings/0/now").asText()).isNotEqualTo(crash.title());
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
    return SavedFinding.save(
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
        SavedFinding.save(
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

  @Test
  void aSearchCutsAgainAfterARecoveryAndExt3KeepsItsPromises(RunOptions options) {
    Campaign.Control control = new Campaign.Control();
    CompletableFuture<Run> search =
        CompletableFuture.supplyAsync(
            () ->
                CrashSearch.of(options.seed(1).duration(Duration.ofMinutes(3)))
                    .control(control)
                    .run());
    Awaitility.await()
        .atMost(Duration.ofMinutes(5))
        .until(
            () ->
                search.isDone()
                    || control.tally().filter(tally -> tally.trials() >= 8).isPresent());
    control.stop();
    Run run = search.join();

    List<String> stories = new ArrayList<>();
    run.forEachTrial(trial -> stories.add(trial.input()));
    assertThat(stories).anyMatch(story -> story.contains(". Then "));
    assertThat(CrashTotals.of(run).cuts()).isGreaterThan(run.trials());
    assertThat(run.findings()).isEmpty();
  }
}
