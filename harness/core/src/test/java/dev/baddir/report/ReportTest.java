package dev.baddir.report;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.search.Merger;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.apache.commons.codec.digest.DigestUtils;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ReportTest {
  @TempDir Path folder;
  private Run run;

  @BeforeEach
  void copyARun() {
    run = Merger.merge(List.of(Path.of("src/test/resources/formats/run-1")), folder.resolve("run"));
  }

  private SavedFinding save(Finding finding, String console) {
    Case input = Case.of(Round.of(Workload.of(VirtualDisk.blank(4096), "mount rw"), "none"));
    return FindingWriter.save(
        run.folder().resolve("findings"), finding, console, ScriptedGuest.KERNEL, input);
  }

  @Test
  void anImageWithNothingToShowGetsNoMap() {
    String map = "Map of the image";
    assertThat(TextFiles.read(Report.write(run))).containsOnlyOnce(map);

    save(Finding.of(Finding.Kind.HANG, "on a blank disk", ""), "");

    assertThat(TextFiles.read(Report.write(run))).contains("on a blank disk").containsOnlyOnce(map);
  }

  @Test
  void theOnlyScriptThatMayRunIsTheFilter() {
    save(Finding.of(Finding.Kind.HANG, "\"><script>x()</script>", "</pre><img src=x>"), "<script>");
    String page = TextFiles.read(Report.write(run));
    String script = page.substring(page.indexOf("<script>") + 8, page.indexOf("</script>"));

    assertThat(page)
        .containsOnlyOnce("<script")
        .doesNotContain("<img")
        .contains(
            "script-src 'sha256-"
                + Base64.getEncoder().encodeToString(DigestUtils.sha256(script))
                + "'")
        .contains("<option>panic</option><option>hang</option>", "data-kind=\"hang\" data-rung=\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"a line of the console\n", "<\"=&\uD83D\uDE00>"})
  void aHundredFindingsWithLongTextsTakeLessThanAMegabyte(String piece) throws IOException {
    String text = piece.repeat(1000);
    Path first =
        save(
                new Finding(
                    Finding.Kind.PANIC, "number-0 " + text, text, Collections.nCopies(50, piece)),
                "first " + text + " last")
            .folder();
    for (int i = 1; i < 99; i++) {
      Path copy = Files.createDirectory(first.resolveSibling("copy-" + i));
      Files.copy(first.resolve("image.img.gz"), copy.resolve("image.img.gz"));
      Files.copy(first.resolve("console.log"), copy.resolve("console.log"));
      Files.writeString(
          copy.resolve("finding.json"),
          Files.readString(first.resolve("finding.json")).replace("number-0", "number-" + i));
    }

    Path page = Report.write(run);

    assertThat(Files.size(page)).isLessThan(1_000_000);
    assertThat(page)
        .content()
        .contains(
            "id=\"finding-99\"",
            "number-98 ",
            ">first ",
            " last<",
            "href=\"findings/copy-98/console.log\"");
  }

  @Test
  void aPathFromTheBuildMachineLinksToTheSourceTree() throws IOException {
    Path file = Files.createDirectories(folder.resolve("my src/sys/kern")).resolve("vfs_bio.c");
    Files.writeString(file, "one\ntwo < three\n");
    save(Finding.of(Finding.Kind.PANIC, "lock", "not locked @ /usr/src/sys/kern/vfs_bio.c:2."), "");

    assertThat(Report.write(run, Optional.of(folder.resolve("my src")), List.of()))
        .content()
        .contains("/my%20src/sys/kern/vfs_bio.c#L2\">sys/kern/vfs_bio.c:2</a>", "two &lt; three");
  }
}
