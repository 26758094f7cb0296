package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A correct kernel is not accused, and an unchanged one is not called fixed. */
@QemuTest(guest = "linux")
class LinuxVerdictsIT {
  @TempDir Path folder;

  private Cli crash(String steps) throws IOException {
    Path file = Files.writeString(folder.resolve("workload"), steps.replace("; ", "\n"));
    return Cli.run(
        "crash",
        "--guest",
        "linux",
        "--workload",
        file,
        "--states",
        30,
        "--recover",
        1,
        "-j1",
        "--json",
        "--out",
        folder.resolve("cuts"));
  }

  private static String titlesIn(Cli run) {
    assertThat(run.status()).as(run.err()).isNotEqualTo(2);
    return run.json().get("findings").findValuesAsText("title").toString();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "mount rw; open 0 /f rw,create; create /f 9000; fsync /f; ftruncate 0 0; sync; umount",
        "mount rw; create /g 1; link /g /f; create /f 9000; fsync /f; truncate /g 0; sync; umount",
        "mount rw; mkdir /d; fsync /d; symlink /s d; create /d/f 9000; fsync /d/f; remove /s/f; sync; umount"
      })
  void dataThatTheWorkloadItselfTakesAwayIsNotLost(String steps) throws IOException {
    assertThat(titlesIn(crash(steps))).isEqualTo("[]");
  }

  @Test
  void aRecordedWorkloadKeepsItsOwnMounts() throws IOException {
    assertThat(crash("mount ro; create /f 1; umount").err())
        .contains("steps that failed: create /f 1");
  }

  @Test
  void aRecordedWorkloadMayHaveAsManyStepsAsAnyOther() throws IOException {
    assertThat(titlesIn(crash("mount rw; repeat 4998 stat /; umount"))).isEqualTo("[]");
  }

  @Test
  void oneSilentCrashStudyIsNoFix(Vm vm) throws IOException {
    crash("create /f 1");
    Round image =
        Round.of(Workload.of(Samples.formattedBy(vm)), "a cut").demanding(Demand.SAFE_IMAGE);
    Finding rare = Finding.of(Finding.Kind.UNSAFE_STATE, "a rare order of writes", "");
    Path saved =
        FindingWriter.save(folder.resolve("cuts/findings"), rare, "", vm.kernel(), Case.of(image))
            .folder();

    Cli now =
        Cli.run("regress", saved, "--guest", "linux", "--json", "--out", folder.resolve("now"));

    assertThat(now.json().at("/findings/0/status").asText())
        .as(now.toString())
        .isEqualTo("inconclusive");
  }

  @Test
  void aHostWithNoCompilerStillHasItsAnswersChecked() throws IOException {
    Path tools = Files.createDirectory(folder.resolve("bin"));
    try (Stream<Path> all = Files.list(Path.of("/usr/bin"))) {
      for (Path program :
          all.filter(path -> !path.getFileName().toString().matches(".*(cc|clang|lld).*"))
              .toList()) {
        Files.createSymbolicLink(tools.resolve(program.getFileName()), program);
      }
    }

    Cli hunt =
        Cli.run(
            Cli.command(
                    "hunt",
                    "--guest",
                    "linux",
                    "--inputs",
                    "sound",
                    "--base",
                    "ext4",
                    "--trials",
                    2,
                    "-j1",
                    "--json",
                    "--out",
                    folder.resolve("run"))
                .environment("PATH", tools.toString()));

    assertThat(hunt.json().path("calls").asLong()).as(hunt.err()).isPositive();
  }

  @Test
  void racesAreKeptForAHuntThatResumes() throws IOException {
    Path run = folder.resolve("run");
    Cli.run(
        "hunt",
        "--guest",
        "linux",
        "--inputs",
        "races",
        "--base",
        "ext4",
        "--trials",
        10,
        "-j1",
        "--out",
        run);

    assertThat(run.resolve("corpus"))
        .isDirectoryContaining(
            file ->
                file.toString().endsWith(".json")
                    && Assertions.contentOf(file.toFile()).contains("\"thread "));
  }

  @Test
  void fsckInFrontOfAFindingKeepsItsRounds(Vm vm) {
    Round round = Round.of(Workload.of(Samples.formattedBy(vm), "mount rw", "umount"), Round.SOUND);
    Finding late = Finding.of(Finding.Kind.PANIC, "late", "");
    Path saved =
        FindingWriter.save(folder, late, "", vm.kernel(), new Case(List.of(round, round))).folder();

    assertThat(Cli.run("repro", saved, "--fsck-first", "--json").json().get("workloads"))
        .hasSize(2)
        .allMatch(steps -> steps.get(0).asText().equals("repair"));
  }
}
