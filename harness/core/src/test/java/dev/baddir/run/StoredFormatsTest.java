package dev.baddir.run;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.search.Merger;
import dev.baddir.internal.store.Baseline;
import dev.baddir.internal.support.Programs;
import dev.baddir.regress.Comparison;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What release 0.1.0 wrote opens whole, and what a stranger wrote does no harm. */
class StoredFormatsTest {
  private static final Path RUN = Path.of("src/test/resources/formats/run-1");

  @Test
  void aMergeKeepsTheDiffAndWhatEachShardsBaselineShowed() throws IOException {
    for (String title : List.of("one", "two")) {
      Path shard = Merger.merge(List.of(RUN), folder.resolve(title)).folder();
      Baseline.add(
          shard, ScriptedRun.FREEBSD, List.of(new Baseline.Shown(Finding.Kind.PANIC, title)));
      Files.writeString(shard.resolve("focus.diff"), "a diff");
    }
    Run whole =
        Merger.merge(
            List.of(folder.resolve("one"), folder.resolve("two")), folder.resolve("whole"));

    assertThat(List.of("one", "two")).allMatch(whole.inBaseline()::contains);
    assertThat(whole.folder().resolve("focus.diff")).hasContent("a diff");
  }

  @Test
  void trialsThatWereSavedAgainAsUtf16AreKept() throws IOException {
    Path trials = Merger.merge(List.of(RUN), folder).folder().resolve("trials.jsonl");
    Files.writeString(trials, Files.readAllLines(trials).get(0) + "\r\n", StandardCharsets.UTF_16);

    assertThat(Run.open(folder).trials()).isEqualTo(1);
    assertThat(Merger.merge(List.of(RUN), folder).trials()).isEqualTo(3);
  }

  private static final String HOSTILE =
      "</pre><script>alert(1)</script>\n$(touch owned) '\"\033[2J \\u0022";

  @TempDir Path folder;

  @Test
  void aRunAndItsFindingOpen() {
    Run run = Run.open(RUN);
    SavedFinding finding = run.findings().get(0);

    assertThat(run).returns("hunt", Run::job).returns(3L, Run::trials).returns(1L, Run::seed);
    assertThat(finding.title()).isEqualTo("ufs_dirbad: bad dir ino N at offset N: mangled entry");
    assertThat(Ufs.on(finding.load().first().image()).check().verdict()).isEqualTo(Verdict.UNSAFE);
    assertThat(Ufs.on(finding.load().first().base()).check().verdict()).isEqualTo(Verdict.CLEAN);
  }

  @Test
  void aComparisonOpens() {
    assertThat(
            Comparison.in(RUN.resolveSibling("regress-1"))
                .orElseThrow()
                .with(Comparison.Status.STILL_THERE))
        .map(Comparison.Entry::title)
        .containsExactly(Run.open(RUN).findings().get(0).title());
  }

  @Test
  void mergingTwiceCountsNothingTwiceAndACutLineIsPassedOver() throws IOException {
    Merger.merge(List.of(RUN), folder);
    Files.writeString(
        folder.resolve("trials.jsonl"), "{\"number\":4,\"inp", StandardOpenOption.APPEND);
    Run merged = Merger.merge(List.of(RUN, RUN), folder);

    assertThat(merged.trials()).isEqualTo(3);
    assertThat(merged.findings()).hasSize(1);
  }

  @Test
  void aNewerOrDamagedManifestIsRefusedByName() throws IOException {
    Path manifest =
        FindingWriter.copy(Run.open(RUN).findings().get(0), folder).resolve("finding.json");
    String text = Files.readString(manifest);

    assertThatThrownBy(
            () ->
                SavedFinding.open(
                    Files.writeString(manifest, text.replace("\"format\" : 1", "\"format\" : 2"))))
        .hasMessageContaining("newer baddir");
    assertThatThrownBy(() -> SavedFinding.open(Files.writeString(manifest, text.substring(0, 200))))
        .hasMessageContaining("finding.json, line");
  }

  @Test
  void knownTitlesMatchHoweverTheListWasSaved() throws IOException {
    KnownFindings known =
        KnownFindings.read(
            Files.write(
                folder.resolve("known"),
                "baddir-known 1\r\n\r\n# old\r\n FFS_VALLOC:  dup alloc\r\n".getBytes("UTF-16")));

    assertThat(List.of("ffs_valloc: dup alloc", "ffs_valloc", "# old"))
        .map(known::contains)
        .containsExactly(true, false, false);
  }

  @Test
  void textFromAGuestStaysTextInEveryFile() throws IOException {
    Run run = Merger.merge(List.of(RUN), folder);
    Round round = run.findings().get(0).load().first();
    SavedFinding saved =
        FindingWriter.save(
            folder.resolve("findings"),
            new Finding(Finding.Kind.PANIC, "../" + HOSTILE, HOSTILE, List.of(HOSTILE)),
            HOSTILE,
            new Kernel(HOSTILE, OperatingSystem.FREEBSD, HOSTILE, List.of(), "", "", "", 1),
            Case.of(Round.of(round.workload(), HOSTILE)));

    assertThat(saved.folder().getParent()).isEqualTo(folder.resolve("findings"));
    assertThat(Files.readString(Report.write(run)))
        .contains("&lt;script&gt;")
        .containsOnlyOnce("<script")
        .doesNotContain("<script>alert", "\033");
    assertThat(Files.readAllLines(saved.folder().resolve("repro.sh")))
        .filteredOn(line -> line.contains("owned"))
        .isNotEmpty()
        .allMatch(line -> line.startsWith("# "));
    assertThat(
            Programs.run(Path.of("/bin/sh"), "-n", saved.folder().resolve("repro.sh").toString())
                .status())
        .isZero();
    assertThat(Files.readString(saved.folder().resolve("bug-report.txt"))).doesNotContain("\033");
  }

  @Test
  void shardsShareOutEveryNumberOnce() {
    List<Shard> shards = Stream.of("1/3", "2/3", "3/3").map(Shard::parse).toList();

    assertThat(shards).map(shard -> shard.shareOf(10)).containsExactly(4L, 3L, 3L);
    assertThat(LongStream.rangeClosed(1, 10))
        .allMatch(number -> shards.stream().filter(shard -> shard.owns(number)).count() == 1);
    assertThatThrownBy(() -> Shard.parse("0/3")).hasMessageContaining("numbered from 1");
  }
}
