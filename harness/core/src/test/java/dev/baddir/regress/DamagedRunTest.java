package dev.baddir.regress;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.LeftOut;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.report.ComparisonReport;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.Merger;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One damaged file costs a job only what that file held. */
class DamagedRunTest {
  @TempDir Path folder;

  private RunOptions options(String name) {
    return RunOptions.of(
            ScriptedGuest.options(
                (guest, work) -> {
                  guest.ran.add(1L + work.steps().size() % ScriptedGuest.BLOCKS);
                  return ScriptedGuest.survival();
                }),
            folder.resolve(name))
        .seed(1);
  }

  private Hunt hunt(String name, long trials) {
    return Hunt.of(options(name)).bases(List.of("ufs2-su")).trials(trials);
  }

  private SavedFinding save(String title) {
    Case input =
        Case.of(Round.of(Workload.of(VirtualDisk.blank(4096), "mount rw", "umount"), "none"));
    return FindingWriter.save(
        folder.resolve("run/findings"),
        Finding.of(Finding.Kind.PANIC, title, title),
        title,
        ScriptedGuest.KERNEL,
        input);
  }

  private static void damage(Path file, String how) throws IOException {
    byte[] whole = Files.readAllBytes(file);
    switch (how) {
      case "missing" -> Files.delete(file);
      case "empty" -> Files.write(file, new byte[0]);
      case "half" -> Files.write(file, Arrays.copyOf(whole, whole.length / 2));
      case "step" ->
          Files.writeString(file, Files.readString(file).replace("umount", "no-such-step"));
      default ->
          Files.writeString(
              file, Files.readString(file).replace("\"frames\" : [ ]", "\"frames\":[null]"));
    }
  }

  private static String contents(Path file) throws IOException {
    return Files.exists(file) ? Arrays.toString(Files.readAllBytes(file)) : "missing";
  }

  private static void assertNames(List<LeftOut> leftOut, Path file) {
    assertThat(leftOut)
        .map(LeftOut::reason)
        .singleElement()
        .asString()
        .contains(file.toString())
        .doesNotContain("cannot write", "Exception");
  }

  @ParameterizedTest
  @CsvSource({
    "finding.json, half",
    "finding.json, null",
    "finding.json, step",
    "finding.json, missing",
    "image.img.gz, missing",
    "image.img.gz, half",
    "image.img.gz, empty"
  })
  void everyJobGoesOnWithoutADamagedFinding(String name, String how) throws IOException {
    Run run = hunt("run", 0).run();
    save("whole");
    Path file = save("damaged").folder().resolve(name);
    damage(file, how);
    String before = contents(file);

    assertThat(Files.readString(Report.write(run))).contains("Left out:", ">whole<");

    Run merged = Merger.merge(List.of(run.folder()), folder.resolve("merged"));
    assertThat(merged.findings()).map(SavedFinding::title).containsExactly("whole");
    assertNames(merged.leftOut(), file);

    Comparison comparison = Regression.of(options("regress")).replay(run.folder()).run();
    assertThat(comparison.findings()).map(Comparison.Entry::title).containsExactly("whole");
    assertNames(Comparison.in(folder.resolve("regress")).orElseThrow().leftOut(), file);
    ComparisonReport.write(comparison, folder.resolve("regress"));
    assertThat(folder.resolve("regress/regress.xml")).content().contains("errors=\"1\"", "<error ");

    assertNames(hunt("run", 1).run().leftOut(), file);
    assertThat(save("damaged").folder())
        .isNotEqualTo(file.getParent())
        .isEqualTo(save("damaged").folder());
    assertThat(contents(file)).isEqualTo(before);
  }

  @Test
  void aProofWithAFindingLeftOutDoesNotHold() throws IOException {
    save("whole");
    Path file = save("damaged").image();
    damage(file, "missing");

    Proof proof =
        Prover.of(options("proof").duration(Duration.ZERO)).findings(folder.resolve("run")).run();

    assertThat(proof.findings()).map(Proof.Entry::title).containsExactly("whole");
    assertNames(proof.leftOut(), file);
    assertThat(
            new Proof(1, proof.kernel(), List.of(), List.of(), List.of(), proof.leftOut()).holds())
        .isFalse();
  }

  @ParameterizedTest
  @CsvSource({".json, half", ".img.zst, missing", ".img.zst, half", ".img.zst, empty"})
  void everyJobGoesOnWithoutADamagedPartOfACorpus(String ending, String how) throws IOException {
    Run run = hunt("run", 6).run();
    Path file =
        Folders.list(Run.corpusIn(run.folder())).stream()
            .filter(path -> path.toString().endsWith(ending))
            .findFirst()
            .orElseThrow();
    damage(file, how);
    String before = contents(file);

    Run merged = Merger.merge(List.of(run.folder()), folder.resolve("merged"));
    assertNames(merged.leftOut(), file);
    assertThat(Run.corpusIn(merged.folder()).resolve(file.getFileName())).doesNotExist();

    Comparison comparison =
        Regression.of(options("regress").duration(Duration.ofMillis(1))).replay(run.folder()).run();
    // Whether so short a hunt gets to run a trial depends on the host.
    assertNames(
        comparison.leftOut().stream()
            .filter(part -> !part.reason().startsWith("the hunt ran no trial"))
            .toList(),
        file);

    assertThat(hunt("run", 10).run().trials()).isEqualTo(10);
    if (!how.equals("missing")) {
      List<LeftOut> leftOut = new ArrayList<>();
      Corpus.check(run.folder(), leftOut::add);
      assertNames(leftOut, file);
      assertThat(contents(file)).isEqualTo(before);
    }
  }

  @Test
  void newCoverageGoesBesideADamagedFile() throws IOException {
    Path file = hunt("run", 2).run().folder().resolve("coverage.json");
    damage(file, "half");
    String before = contents(file);

    Run resumed = hunt("run", 4).run();

    assertNames(resumed.leftOut(), file);
    assertThat(resumed.coverage()).isPresent();
    assertThat(contents(file)).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"run.json", "coverage.json"})
  void aMergeNamesWhatItLacksUntilThatIsMerged(String name) throws IOException {
    Path file = hunt("run", 2).run().folder().resolve(name);
    Path other = hunt("other", 1).run().folder();
    Path out = folder.resolve("merged");
    byte[] whole = Files.readAllBytes(file);
    damage(file, "half");

    assertNames(Merger.merge(List.of(folder.resolve("run"), other), out).leftOut(), file);
    assertNames(Merger.merge(List.of(other), out).leftOut(), file);
    Files.write(file, whole);
    assertThat(Merger.merge(List.of(folder.resolve("run")), out).leftOut()).isEmpty();
  }

  @Test
  void aNullAnywhereIsNamedOrStandsForAnEmptyValue() throws IOException {
    Run run =
        Merger.merge(List.of(Path.of("src/test/resources/formats/run-1")), folder.resolve("run"));
    Path corpus = Files.createDirectory(Run.corpusIn(run.folder()));
    for (Path file : Folders.list(Path.of("src/test/resources/formats/corpus-1"))) {
      Files.copy(file, corpus.resolve(file.getFileName()));
    }
    Path coverage =
        Files.copy(
            hunt("other", 1).run().folder().resolve("coverage.json"),
            run.folder().resolve("coverage.json"));
    Path finding = run.findings().get(0).folder().resolve("finding.json");
    for (Path file :
        List.of(
            finding,
            coverage,
            Folders.list(corpus).stream()
                .filter(entry -> entry.toString().matches(".*/\\p{XDigit}{16}\\.json"))
                .findFirst()
                .orElseThrow(),
            run.folder().resolve("trials.jsonl"))) {
      String whole = Files.readString(file);
      JsonNode tree =
          Json.MAPPER.readTree(
              file.endsWith("trials.jsonl") ? whole.lines().findFirst().orElseThrow() : whole);
      withEachValueNull(
          tree,
          isElement -> {
            TextFiles.write(file, tree.toString());
            String page = TextFiles.read(Report.write(run));
            assertThat(!isElement || page.contains("Left out:")).as(tree.toString()).isTrue();
          });
      Files.writeString(file, whole);
    }
  }

  /** Of an array it takes only the first element. The action is told whether the null is one. */
  private static void withEachValueNull(JsonNode node, Consumer<Boolean> action) {
    if (node instanceof ArrayNode array && !array.isEmpty()) {
      JsonNode old = array.get(0);
      array.setNull(0);
      action.accept(true);
      array.set(0, old);
      withEachValueNull(old, action);
    } else if (node instanceof ObjectNode object) {
      List<String> keys = new ArrayList<>();
      object.fieldNames().forEachRemaining(keys::add);
      for (String key : keys) {
        JsonNode old = object.get(key);
        object.putNull(key);
        action.accept(false);
        object.set(key, old);
        withEachValueNull(old, action);
      }
    }
  }

  @Test
  void aCopyBlamesTheFileThatIsMissing() {
    assertThatThrownBy(() -> TextFiles.copy(folder.resolve("gone"), folder.resolve("copy")))
        .hasMessage("cannot read " + folder.resolve("gone") + ": no such file or directory");
  }

  private Run huntOnOwnBase(String name, long seedOfBase) {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), seedOfBase, Contents.sample());
    disk.export(folder.resolve("base.img"));
    return hunt(name, 0).bases(List.of(folder.resolve("base.img").toString())).run();
  }

  @Test
  void aResumeOrAMergeNoticesThatABaseHasChanged() throws IOException {
    Path first = huntOnOwnBase("first", 1).folder();
    Path second = huntOnOwnBase("second", 2).folder();
    Path old = huntOnOwnBase("old", 1).folder();
    ObjectNode manifest = (ObjectNode) Json.MAPPER.readTree(old.resolve("run.json").toFile());
    manifest.withObjectProperty("parameters").remove("basesDigest");
    Json.write(old.resolve("run.json"), manifest);

    assertThatThrownBy(() -> huntOnOwnBase("first", 2))
        .hasMessageContaining("has changed: " + folder.resolve("base.img"));
    assertThatThrownBy(() -> Merger.merge(List.of(old, first, second), folder.resolve("all")))
        .hasMessageContaining("has changed");
    assertThat(huntOnOwnBase("first", 1).leftOut()).isEmpty();
    assertThat(Merger.merge(List.of(old, first), folder.resolve("both")).parameters())
        .containsKey("basesDigest");
    assertThat(huntOnOwnBase("old", 1).parameters()).containsKey("basesDigest");
  }

  @Test
  void aResumeNoticesThatAWorkloadFileHasChanged() throws IOException {
    Path file = Files.writeString(folder.resolve("steps"), "mount rw\numount\n");
    Hunt hunt = hunt("run", 0).workloads(List.of(file.toString()));
    hunt.run();
    Files.writeString(file, "# the same steps\r\nmount rw\r\numount\r\n");
    hunt.run();
    Files.writeString(file, "mount ro\numount\n");

    assertThatThrownBy(hunt::run).hasMessageContaining("has changed: " + file);
  }
}
