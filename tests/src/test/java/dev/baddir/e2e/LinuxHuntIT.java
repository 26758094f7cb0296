package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Strategy;
import dev.baddir.internal.report.PhaseTwo;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.search.Merger;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.QemuHost;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.zeroturnaround.exec.ProcessExecutor;

@QemuTest(guest = "linux")
class LinuxHuntIT {
  @Test
  void coverageGuidesAHuntWhoseCorpusGrowsAndSeedsTheNext(@TempDir Path folder) throws IOException {
    assumeTrue(
        QemuHost.local().accelerator().equals("tcg"),
        "a plugin needs emulation, and Debian's kernel has no KCOV");
    Function<List<Object>, Cli> hunt =
        more ->
            Cli.run(
                Stream.concat(
                        Stream.of(
                            "hunt",
                            "--guest",
                            "linux",
                            "--base",
                            "ext4",
                            "--inputs",
                            "damage",
                            "--seed",
                            1,
                            "--jobs",
                            1,
                            "--json"),
                        more.stream())
                    .toArray());
    Path first = folder.resolve("first");
    Cli early = hunt.apply(List.of("--out", first, "--trials", 3));
    assertThat(early.err()).contains("guided by coverage from QEMU's plugin");
    int few = first.resolve("corpus").toFile().list().length;
    JsonNode later = hunt.apply(List.of("--out", first, "--trials", 30)).json().get("coverage");

    assertThat(first.resolve("corpus").toFile().list()).hasSizeGreaterThan(few + 5);
    assertThat(later.get("functions").asInt())
        .isGreaterThan(early.json().at("/coverage/functions").asInt())
        .isLessThan(later.get("functionsTotal").asInt());
    assertThat(Run.open(first).coverage().orElseThrow().all())
        .filteredOn(Coverage.Function::reached)
        .map(Coverage.Function::name)
        .contains("ext4_fill_super", "jbd2_journal_load")
        .doesNotContain("ext4_resize_fs");

    hunt.apply(List.of("--out", folder.resolve("next"), "--corpus", first, "--trials", 3));
    Run.open(folder.resolve("next"))
        .forEachTrial(trial -> assertThat(trial.fact("workload")).isEqualTo("replay"));
  }

  @TempDir Path folder;

  private static Map<Long, String> inputs(Run run) {
    Map<Long, String> inputs = new TreeMap<>();
    run.forEachTrial(trial -> assertThat(inputs.put(trial.number(), trial.input())).isNull());
    return inputs;
  }

  @Test
  void aSeededHuntFindsAnOopsThatReproducesAndDrawsInABrowser(RunOptions options)
      throws IOException {
    Run run =
        Hunt.of(options.seed(1).duration(Duration.ofMinutes(3)))
            .bases(List.of("ufs2-su"))
            .untilPanics(1)
            .run();
    SavedFinding finding = run.findings().get(0);
    Cli repro = Cli.run("repro", finding.folder(), "--json");

    assertThat(finding)
        .returns(3, SavedFinding::reproduced)
        .returns("unsafe", SavedFinding::verdict);
    assertThat(repro.status()).isEqualTo(1);
    assertThat(repro.json().at("/findings/0/title").asText()).isEqualTo(finding.title());
    assertThat(
            ToolProvider.getSystemJavaCompiler()
                .run(
                    null,
                    null,
                    null,
                    "-proc:none",
                    "-d",
                    folder.toString(),
                    finding.folder().resolve("FindingIT.java").toString()))
        .isZero();
    List<Object> browser =
        new ArrayList<>(
            List.of(
                "--headless",
                "--disable-gpu",
                "--disable-background-networking",
                "--disable-component-update",
                "--no-first-run",
                "--user-data-dir=" + Files.createTempDirectory(Path.of("target"), "browser"),
                "--dump-dom",
                Report.write(run).toUri()));
    browser.addAll(
        System.getProperty("user.name").equals("root") ? List.of("--no-sandbox") : List.of());
    assertThat(Cli.tool("chromium", browser.toArray()))
        .contains(
            finding.title(),
            "Findings over time",
            "Fields by outcome",
            "<path class=\"superblock\"");
  }

  @Test
  void aKillLosesNoEntryOfTheCorpus(RunOptions options) throws Exception {
    Object[] hunt = {
      "hunt",
      "--guest",
      "linux",
      "--base",
      "ext3",
      "--seed",
      1,
      "--jobs",
      1,
      "--out",
      options.out(),
      "--json"
    };
    Supplier<List<String>> entries =
        () ->
            Stream.ofNullable(Run.corpusIn(options.out()).toFile().list())
                .flatMap(Stream::of)
                .filter(name -> name.endsWith(".json"))
                .toList();
    Process jvm = Cli.command(hunt).start().getProcess();
    Awaitility.await().atMost(Duration.ofMinutes(2)).until(() -> entries.get().size() > 10);
    jvm.destroyForcibly().waitFor();
    List<String> kept = entries.get();

    JsonNode resumed =
        Cli.run(Stream.concat(Stream.of(hunt), Stream.of("--for", "1s")).toArray()).json();

    assertThat(entries.get()).containsAll(kept);
    assertThat(resumed.at("/coverage/functions").asInt()).isGreaterThan(100);
  }

  @Test
  void twoShardsMergedHoldTheTrialsOfOneRun(RunOptions options) {
    Function<RunOptions, Run> hunt =
        part -> Hunt.of(part.seed(5)).strategy(Strategy.FIELDS).trials(41).run();
    List<Path> shards =
        Stream.of(1, 2)
            .map(
                i ->
                    hunt.apply(options.shard(new Shard(i, 2)).out(folder.resolve("shard " + i)))
                        .folder())
            .toList();

    assertThat(inputs(Merger.merge(shards, folder.resolve("merged"))))
        .hasSize(41)
        .isEqualTo(inputs(hunt.apply(options.jobs(2))));
  }

  @ParameterizedTest
  @CsvSource({
    "READS, ext3, false",
    "BITS, ext3, true",
    "READS, ntfs, true",
    "BITS, ufs2-su, false",
    "SUPERBLOCK, ufs2-su, false"
  })
  void everyStrategyRuns(Strategy strategy, String base, boolean fsckFirst, RunOptions options) {
    Run run =
        Hunt.of(options.seed(1))
            .strategy(strategy)
            .bases(List.of(base))
            .fsckFirst(fsckFirst)
            .trials(6)
            .run();

    assertThat(inputs(run)).hasSize(6);
    assertThat(run.findings())
        .as("Holm's control")
        .noneMatch(finding -> finding.title().contains("after fsck"));
    assertThat(PhaseTwo.of(run))
        .map(row -> row.rejected() + row.harmless() + row.fatal())
        .isEqualTo(strategy == Strategy.SUPERBLOCK ? List.of(3L, 3L) : List.of());
  }

  @Test
  void killingQemuOrTheJvmLosesNothingAndLeavesNothing(RunOptions options) throws Exception {
    Object[] hunt = {
      "hunt",
      "--guest",
      "linux",
      "--seed",
      1,
      "--jobs",
      1,
      "--trials",
      200,
      "--base",
      "ufs2-su",
      "--strategy",
      "superblock",
      "--out",
      options.out(),
      "--json"
    };
    Process jvm = Cli.command(hunt).start().getProcess();
    Supplier<List<ProcessHandle>> qemus =
        () ->
            jvm.descendants()
                .filter(child -> child.info().command().orElse("").contains("qemu-system"))
                .toList();
    LongConsumer awaitTrials =
        count ->
            Awaitility.await()
                .atMost(Duration.ofMinutes(2))
                .until(() -> Run.isRun(options.out()) && Run.open(options.out()).trials() > count);
    awaitTrials.accept(15);
    qemus.get().forEach(ProcessHandle::destroyForcibly);
    awaitTrials.accept(Run.open(options.out()).trials() + 5);
    List<ProcessHandle> second = qemus.get();
    jvm.destroyForcibly().waitFor();
    List<String> found =
        Run.open(options.out()).findings().stream().map(SavedFinding::title).toList();

    assertThat(second).isNotEmpty();
    Awaitility.await().until(() -> second.stream().noneMatch(ProcessHandle::isAlive));
    JsonNode resumed = Cli.run(hunt).json();
    assertThat(resumed.get("trials").asInt()).isEqualTo(200);
    assertThat(resumed.get("findings")).isNotEmpty();
    // One of these trials hangs now and then, and is kept as unconfirmed.
    assertThat(Run.open(options.out()).findings()).map(SavedFinding::title).containsAll(found);
  }

  @Test
  void aFullOutputDiskIsOneMessageAndLosesNoFinding() throws IOException {
    Path small = Files.createDirectory(folder.resolve("small"));
    assumeTrue(
        Cli.run(
                    new ProcessExecutor(
                        "sh", "-c", "unshare -rm mount -t tmpfs none \"$0\"", small.toString()))
                .status()
            == 0,
        "this user cannot mount a small file system in a namespace of its own");
    String fillAndResume =
        """
        small=$1 kept=$2; shift 2
        mount -t tmpfs -o size=2m none "$small"
        "$@" --panics 1 >/dev/null 2>&1
        cp -r "$small/run" "$kept/before"
        cat /dev/zero >"$small/filler" 2>/dev/null
        "$@" --for 1m; status=$?
        cp -r "$small/run" "$kept/after"
        exit $status
        """;
    List<String> command =
        new ArrayList<>(
            List.of(
                "unshare",
                "-rm",
                "sh",
                "-c",
                fillAndResume,
                "sh",
                small.toString(),
                folder.toString()));
    command.addAll(
        Cli.command(
                "hunt",
                "--guest",
                "linux",
                "--seed",
                1,
                "--jobs",
                1,
                "--strategy",
                "superblock",
                "--out",
                small.resolve("run"))
            .getCommand());

    Cli.run(new ProcessExecutor(command)).failsWith("No space left on device");

    Run before = Run.open(folder.resolve("before"));
    Run after = Run.open(folder.resolve("after"));
    assertThat(after.trials()).isGreaterThanOrEqualTo(before.trials());
    assertThat(after.findings())
        .isNotEmpty()
        .allSatisfy(finding -> assertThat(finding.load().rounds()).isNotEmpty())
        .map(SavedFinding::title)
        .containsAll(before.findings().stream().map(SavedFinding::title).toList());
  }

  @Test
  void minimizeFindsTheOneFieldInAStrangersImage(Vm vm) {
    VirtualDisk disk = Samples.oopsesLinux();
    disk.apply(Ufs.on(disk).inode("/a/small").field("di_nlink").setTo(9));
    disk.apply(Ufs.on(disk).group(1).field("cg_irotor").setTo(-1));
    disk.export(folder.resolve("stranger.img.gz"));
    JsonNode finding =
        Cli.run(
                "minimize",
                folder.resolve("stranger.img.gz"),
                "--guest",
                vm.kernel().guest(),
                "--out",
                folder,
                "--json")
            .json()
            .at("/findings/0");

    assertThat(finding.get("change").asText()).isEqualTo("superblock: fs_fragshift 0x3 -> 0xb");
    assertThat(finding.get("workload")).map(JsonNode::asText).containsExactly("mount ro", "umount");
  }

  @Test
  void damageThatShowsLaterIsTracedToTheTrialThatDidIt(RunOptions options) {
    AtomicInteger calls = new AtomicInteger();
    Run run =
        Hunt.of(options.seed(1))
            .strategy(Strategy.FIELDS)
            .trials(6)
            .driver(
                trial ->
                    trial.attempt(
                        Workload.of(
                            trial.disk(),
                            calls.incrementAndGet() == 2
                                ? "sh : >/tmp/damage"
                                : calls.get() == 5
                                    ? "sh [ ! -e /tmp/damage ] || echo c >/proc/sysrq-trigger"
                                    : "sync")))
            .run();

    assertThat(run.findings())
        .singleElement()
        .returns(3, SavedFinding::reproduced)
        .returns(
            List.of(
                List.of("sh : >/tmp/damage"),
                List.of("sh [ ! -e /tmp/damage ] || echo c >/proc/sysrq-trigger")),
            SavedFinding::workloads);
  }

  @Test
  void aHuntThatRanNoTrialCouldNotDoItsJob() {
    Cli.run(
            "hunt",
            "--guest",
            "linux",
            "--for",
            "0s",
            "--jobs",
            "1",
            "--out",
            folder.resolve("none"))
        .failsWith("no trial ran");
  }
}
