package dev.baddir.hunt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.LeftOut;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.report.Report;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.Merger;
import dev.baddir.run.Run;
import dev.baddir.run.Run.TrialRecord;
import dev.baddir.run.RunOptions;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class GuidedHuntTest {
  /** Each is a block of its own once all those before it are in the workload too. */
  private static final List<Operation> MAZE =
      List.of(
          Operation.MOUNT,
          Operation.SEEK,
          Operation.HOLD,
          Operation.SEND,
          Operation.HANDLE,
          Operation.INSPECT,
          Operation.FAULT,
          Operation.REMOUNT,
          Operation.FORCE_UMOUNT,
          Operation.GET_ATTRIBUTES);

  @TempDir Path out;

  private static Outcome maze(ScriptedGuest guest, Workload work) {
    List<Operation> done = work.steps().stream().map(Step::operation).toList();
    IntStream.range(0, MAZE.size())
        .takeWhile(i -> done.contains(MAZE.get(i)))
        .forEach(i -> guest.ran.add(i + 1L));
    return ScriptedGuest.survival();
  }

  private RunOptions options(String name) {
    return RunOptions.of(ScriptedGuest.options(GuidedHuntTest::maze), out.resolve(name)).seed(1);
  }

  private static Hunt hunt(RunOptions options, long trials) {
    return Hunt.of(options).bases(List.of("ufs2-su")).trials(trials);
  }

  private static Hunt damage(RunOptions options, long trials) {
    return hunt(options, trials).inputs(Set.of(Hunt.Inputs.DAMAGE));
  }

  private static long depth(Run run) {
    return run.coverage().orElseThrow().lines();
  }

  private static List<TrialRecord> trials(Run run) {
    List<TrialRecord> trials = new ArrayList<>();
    run.forEachTrial(trials::add);
    return trials;
  }

  private static List<Path> entries(Run run) {
    return Folders.list(Run.corpusIn(run.folder())).stream()
        .map(Path::getFileName)
        .filter(name -> name.toString().endsWith(".json"))
        .toList();
  }

  @Test
  void keepsAndMutatesExactlyTheInputsThatReachNewCode() {
    Run guided = damage(options("guided"), 150).run();
    Run blind = damage(options("blind"), 300).coverage(Hunt.Guidance.MEASURE).run();

    assertThat(entries(guided))
        .hasSize(
            (int) trials(guided).stream().filter(trial -> !trial.fact("blocks").isEmpty()).count())
        .hasSizeGreaterThan(2);
    assertThat(trials(guided))
        .map(trial -> trial.fact("parent"))
        .filteredOn(parent -> !parent.isEmpty())
        .isNotEmpty()
        .allMatch(parent -> entries(guided).contains(Path.of(parent + ".json")));
    // This guest always behaves alike, so without its blocks only the first input is news.
    assertThat(entries(blind)).hasSize(1);
    assertThat(depth(blind)).isGreaterThan(1);
    assertThat(hunt(options("off"), 5).coverage(Hunt.Guidance.OFF).run().coverage()).isEmpty();
  }

  @Test
  void aLongProgramThatReachesNewCodeIsReplayedByALaterHuntAndNeverMutated() {
    List<List<Step>> programs = new ArrayList<>();
    VmOptions guest =
        ScriptedGuest.options(
            ScriptedGuest.kernel(OperatingSystem.FREEBSD, "FreeBSD 15.0-RELEASE GENERIC", ""),
            (scripted, work) -> {
              if (work.steps().size() > 200 && !work.toString().contains("; mark ")) {
                programs.add(work.steps());
                scripted.ran.add(1L);
              }
              return ScriptedGuest.survival();
            });
    List<String> base =
        List.of("../../disk-backend/filesystems/src/test/resources/freebsd/clean/ufs2-su.img.zst");
    Function<String, Hunt> hunt =
        name -> Hunt.of(RunOptions.of(guest, out.resolve(name)).seed(1)).bases(base).trials(12);

    Run night = hunt.apply("night").inputs(Set.of(Hunt.Inputs.SOUND)).run();
    List<Step> first = programs.get(0);
    programs.clear();
    Run day =
        hunt.apply("day")
            .inputs(Set.of(Hunt.Inputs.DAMAGE, Hunt.Inputs.SOUND))
            .corpus(List.of(night.folder()))
            .run();

    assertThat(entries(night)).hasSize(1);
    assertThat(programs).startsWith(first).containsOnlyOnce(first);
    assertThat(trials(day)).hasSize(12).allMatch(trial -> trial.fact("parent").isEmpty());
  }

  @Test
  void aResumedHuntKeepsItsCorpusAndItsCoverage() {
    Run first = damage(options("run"), 30).run();
    List<Path> kept = entries(first);
    long reached = depth(first);

    Run resumed = damage(options("run"), 31).run();

    assertThat(entries(resumed)).containsAll(kept).hasSizeGreaterThan(1);
    assertThat(depth(resumed)).isGreaterThanOrEqualTo(reached);
    assertThat(trials(resumed)).hasSize(31).map(TrialRecord::number).isSorted();
  }

  @Test
  void aSeedNamesTheSameFirstInput() {
    TrialRecord first = trials(damage(options("one"), 1).run()).get(0);

    assertThat(trials(damage(options("again"), 1).run()).get(0).input()).isEqualTo(first.input());
    assertThat(trials(damage(options("other").seed(2), 1).run()).get(0).input())
        .isNotEqualTo(first.input());
  }

  @Test
  void checksLocksInOneStretchOfSixAndInEveryReplay() {
    List<Boolean> checked = new ArrayList<>();
    VmOptions guest =
        ScriptedGuest.options(
            (scripted, work) -> {
              checked.add(!scripted.lockChecksStopped);
              return maze(scripted, work);
            });
    List<Boolean> inTrials = new ArrayList<>();
    Consumer<Trial> driver =
        trial -> {
          trial.attempt(trial.workload());
          inTrials.add(checked.get(checked.size() - 1));
        };
    Run first =
        hunt(RunOptions.of(guest, out.resolve("first")).seed(1).jobs(1), 310)
            .strategy(Strategy.GUIDED)
            .driver(driver)
            .run();

    assertThat(inTrials.subList(0, 50)).containsOnly(true);
    assertThat(inTrials.subList(50, 300)).containsOnly(false);
    assertThat(inTrials.subList(300, 310)).containsOnly(true);

    inTrials.clear();
    hunt(RunOptions.of(guest, out.resolve("second")).seed(1).jobs(1), 50L + entries(first).size())
        .strategy(Strategy.GUIDED)
        .corpus(List.of(first.folder()))
        .driver(driver)
        .run();
    assertThat(inTrials).as("the replays come on top of the first stretch").containsOnly(true);
  }

  @Test
  void shardsMergeTheirCorporaAndTheNextNightReplaysThemFirst() {
    List<Run> shards =
        Stream.of(1, 2)
            .map(
                i ->
                    hunt(options("s" + i).shard(new Shard(i, 2)), 120)
                        .inputs(Set.of(Hunt.Inputs.DAMAGE))
                        .run())
            .toList();
    Run merged = Merger.merge(shards.stream().map(Run::folder).toList(), out.resolve("merged"));
    assertThat(entries(merged))
        .containsAll(entries(shards.get(0)))
        .containsAll(entries(shards.get(1)));

    Run next =
        hunt(options("next").seed(2), entries(merged).size())
            .corpus(List.of(merged.folder()))
            .run();

    assertThat(trials(next)).map(trial -> trial.fact("workload")).containsOnly("replay");
    assertThat(depth(next))
        .isEqualTo(depth(merged))
        .isEqualTo(Math.max(depth(shards.get(0)), depth(shards.get(1))));
  }

  @Test
  void opensTheFirstVersionOfACorpus() {
    Run run =
        hunt(options("run"), 1)
            .corpus(List.of(Path.of("src/test/resources/formats/corpus-1")))
            .run();

    assertThat(trials(run).get(0).input()).contains("di_size");
    assertThat(Run.corpusIn(run.folder()).resolve(entries(run).get(0)))
        .content()
        .contains("\"kept\"", "\"seek ");
  }

  @Test
  void aFolderWithNoCorpusIsRefusedAndAnEntryThatLeavesItsFolderIsNamed() throws IOException {
    assertThatThrownBy(() -> hunt(options("a"), 1).corpus(List.of(out)).run())
        .hasMessageContaining("holds no corpus");

    Run run = hunt(options("b"), 3).run();
    Path entry = Run.corpusIn(run.folder()).resolve(entries(run).get(0));
    Files.writeString(
        entry,
        Files.readString(entry).replaceFirst("\"base\":\"\\w+\"", "\"base\":\"../../secret\""));
    List<LeftOut> leftOut = new ArrayList<>();
    Corpus.check(run.folder(), leftOut::add);

    assertThat(leftOut)
        .map(LeftOut::reason)
        .singleElement()
        .asString()
        .contains(entry + " is damaged");
    assertThat(hunt(options("c"), 1).corpus(List.of(run.folder())).run().trials()).isEqualTo(1);
  }

  @Test
  void aHuntOfAnotherStrategyResumesWithoutNamingIt() {
    hunt(options("run"), 2).strategy(Strategy.LEARNING).run();

    assertThat(hunt(options("run"), 4).run())
        .returns(4L, Run::trials)
        .returns("learning", run -> run.parameters().get("strategy"));
  }

  @Test
  void steersAwayFromWhatLeadsToAKnownPanic() {
    VmOptions guest =
        ScriptedGuest.options(
            (any, work) ->
                work.steps().stream().anyMatch(step -> step.operation() == Operation.SEEK)
                    ? ScriptedGuest.panic("always")
                    : maze(any, work));

    List<TrialRecord> late = trials(hunt(options("run").vm(guest), 400).run()).subList(200, 400);

    long seeks = late.stream().filter(trial -> trial.fact("steps").contains("seek")).count();
    long sends = late.stream().filter(trial -> trial.fact("added").contains("send")).count();
    // Without steering the two are drawn equally often. The margin is for a busy host's timings.
    assertThat(seeks).isLessThan(sends / 2);
  }

  @Test
  void mutantsOfAUsersWorkloadStillMountFirst() throws IOException {
    Path workload =
        Files.writeString(out.resolve("steps"), "mark start\nmount ro\nseek /a/small\numount\n");
    Run mine = hunt(options("mine"), 3).workloads(List.of(workload.toString())).run();

    Run next = hunt(options("next"), 40).corpus(List.of(mine.folder())).run();

    assertThat(trials(next))
        .filteredOn(trial -> !trial.fact("parent").isEmpty())
        .isNotEmpty()
        .allMatch(trial -> trial.fact("steps").startsWith("mount"));
  }

  @Test
  void aDriverIsCalledOnceForEachTrial() {
    AtomicInteger calls = new AtomicInteger();

    hunt(options("run"), 25)
        .driver(
            trial -> {
              calls.incrementAndGet();
              trial.attempt(trial.workload());
            })
        .run();

    assertThat(calls).hasValue(25);
  }

  @Test
  void noStepRunsWhileNothingIsMounted() {
    Run run = hunt(options("run"), 200).inputs(Set.of(Hunt.Inputs.DAMAGE)).run();

    assertThat(trials(run))
        .map(trial -> trial.fact("steps"))
        .anyMatch(steps -> steps.contains("umount + mount"))
        .allMatch(steps -> steps.startsWith("mount") && steps.endsWith("umount"))
        .noneMatch(steps -> steps.matches(".*umount \\+ (?!mount).*"));
  }

  @Test
  void writesLcovAndListsWhatWasNeverReached() {
    Run run =
        hunt(
                options("run")
                    .vm(
                        ScriptedGuest.options(
                            (guest, work) -> {
                              guest.ran.addAll(List.of(1L, 3L));
                              return ScriptedGuest.survival();
                            })),
                2)
            .run();

    assertThat(run.folder().resolve("coverage.info"))
        .content()
        .startsWith("SF:fs/<a>.c\nFN:1,f1\n")
        .contains("FNDA:0,f2\n", "FNH:2\n", "DA:2,0\nDA:3,1\n")
        .endsWith("LF:10\nLH:2\nend_of_record\n");
    assertThat(Report.write(run))
        .content()
        .contains("20.0% of 10 lines", "fs/&lt;a&gt;.c", "Never reached:</b> f2, f4,");
  }
}
