package dev.baddir.export;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.export.Export.Form;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.support.Programs;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class ExportTest {
  /** It would end a comment, a string, a here-document or a line in one form or another. */
  private static final String HOSTILE =
      "x */ ' \" `touch ran` $(touch ran) ??/ \\\nEND_OF_PROGRAM\ntouch ran\n";

  @TempDir Path folder;

  private SavedFinding saved(OperatingSystem system, String text, String... steps) {
    VirtualDisk disk = VirtualDisk.blank(1 << 20);
    Ufs.format(disk, UfsOptions.softUpdates().blockSize(4096), 1, Contents.files(2));
    return FindingWriter.save(
        folder,
        new Finding(Finding.Kind.WARNING, text, text, List.of(text), "", text),
        text,
        ScriptedGuest.kernel(system, text, ""),
        Case.of(Round.of(Workload.of(disk, steps), text)));
  }

  private String run(String... command) throws Exception {
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    return process.waitFor() + output;
  }

  @ParameterizedTest
  @CsvSource({"FREEBSD, SH", "FREEBSD, STRESS2", "FREEBSD, ATF", "LINUX, SH"})
  void textStaysTextInAScript(OperatingSystem system, Form form) throws Exception {
    String text =
        Export.unchecked(
                saved(system, HOSTILE, "mount ro", "read /$(touch${IFS}ran)'", "umount"), form, "")
            .text();
    Files.writeString(folder.resolve("repro.sh"), text);

    assertThat(run("sh", "-n", "repro.sh")).isEqualTo("0");
    String code =
        text.replaceAll("(?s)<<'END_OF_IMAGE'.*?END_OF_IMAGE", "")
            .replaceAll("(?m)^#.*", "")
            .replaceAll("\\\\'|'[^']*'", "");
    assertThat(code).contains("mount").doesNotContainPattern("\\btouch\\b");
  }

  @ParameterizedTest
  @EnumSource(OperatingSystem.class)
  void textStaysTextInAProgramThatCompilesWithoutAWarning(OperatingSystem system) throws Exception {
    assumeTrue(
        Programs.find("cc").isPresent() && System.getProperty("os.arch").matches("amd64|x86_64"),
        "there is no compiler for amd64");
    Files.writeString(
        folder.resolve("repro.c"),
        Export.unchecked(
                saved(
                    system,
                    HOSTILE,
                    "mount ro",
                    Step.of(Operation.READ, "/\"*/??/x").toString(),
                    "seek /a",
                    "umount"),
                Form.C,
                "")
            .text());

    assertThat(run("cc", "-Wall", "-Wextra", "-Werror", "-trigraphs", "-c", "repro.c"))
        .isEqualTo("0");
  }

  @Test
  void aCaseThatMakesItsOwnCutsIsExportedWithACutWhateverItsTitle() {
    Round round =
        saved(OperatingSystem.FREEBSD, "t", "mount rw", "create /f 100", "fsync /f", "umount")
            .load()
            .first();
    SavedFinding lost =
        FindingWriter.save(
            folder,
            Finding.of(Finding.Kind.LOST_DATA, "reworded", ""),
            "",
            ScriptedGuest.kernel(OperatingSystem.FREEBSD, "FreeBSD", ""),
            Case.of(round.demanding(Demand.DURABLE)));

    assertThat(Export.unchecked(lost, Form.C, "").text())
        .containsSubsequence("/* fsync /f */", "/* the power is cut */", "FAULT: ");
  }

  @Test
  void aStepWithNoCommandMakesAScriptCompileAProgram() {
    assertThat(
            Export.unchecked(
                    saved(OperatingSystem.FREEBSD, "t", "mount rw", "suspend", "umount"),
                    Form.STRESS2,
                    "")
                .text())
        .contains(". ../default.cfg", "mycc -o", "OP_SUSPEND");
  }

  private String withAProgram(Form form) {
    return Export.unchecked(
            saved(OperatingSystem.FREEBSD, "t", "mount rw", "suspend", "umount"), form, "")
        .text();
  }

  @Test
  void aTestForStress2KeepsToItsRules() {
    assertThat(withAProgram(Form.STRESS2))
        .contains(
            "SPDX-License-Identifier",
            "-o \"$work/$prog\" -Wall",
            "echo $mdstart >unit",
            "-u $(cat unit)");
  }

  @Test
  void aTestForAtfCrashesOnlyAHostThatAllowsIt() {
    assertThat(withAProgram(Form.ATF))
        .contains("require.progs cc", "require.config allow_kernel_crash");
  }

  @Test
  void aScriptDetachesTheDiskThatItsProgramLeft() throws Exception {
    String cleanUp =
        withAProgram(Form.SH)
            .lines()
            .filter(line -> line.startsWith("clean_up()"))
            .findFirst()
            .orElseThrow();
    Files.writeString(
        Files.createDirectory(folder.resolve("repro.d")).resolve("dev"), "/dev/md7\n");

    assertThat(
            run(
                "sh",
                "-c",
                "work=.; umount() { :; }; mdconfig() { echo \"$@\"; }; " + cleanUp + "; clean_up"))
        .isEqualTo("0-d -u md7\n");
  }

  @Test
  void aReportOfLinuxIsAMailThatSaysItsScriptIsUntried() {
    assertThat(saved(OperatingSystem.LINUX, "t", "mount rw").folder().resolve("bug-report.txt"))
        .content()
        .startsWith("To: linux-fsdevel@")
        .contains("A hunt writes repro.sh", "baddir export . --as sh")
        .doesNotContain("Product:");
  }

  @Test
  void theScriptOfAFindingIsItsExport() {
    SavedFinding saved = saved(OperatingSystem.FREEBSD, "t", "mount rw");

    assertThat(saved.folder().resolve("repro.sh"))
        .hasContent(Export.unchecked(saved, Form.SH, "").text());
  }
}
