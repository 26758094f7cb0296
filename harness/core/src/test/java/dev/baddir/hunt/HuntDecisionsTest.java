package dev.baddir.hunt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.Io;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.search.Merger;
import dev.baddir.run.Run;
import dev.baddir.run.Run.TrialRecord;
import dev.baddir.run.RunOptions;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HuntDecisionsTest {
  @TempDir Path out;

  private RunOptions options(String name) {
    return RunOptions.of(
            ScriptedGuest.options((guest, work) -> ScriptedGuest.survival()), out.resolve(name))
        .seed(1);
  }

  private static Map<Long, String> trials(Run run, Function<TrialRecord, String> fact) {
    Map<Long, String> facts = new TreeMap<>();
    run.forEachTrial(trial -> assertThat(facts.put(trial.number(), fact.apply(trial))).isNull());
    return facts;
  }

  @Test
  void eightShardsEachSeeEveryBaseAndTogetherRunWhatOneHuntDoes() {
    List<Run> shards =
        IntStream.rangeClosed(1, 8)
            .mapToObj(
                i ->
                    Hunt.of(options("s" + i).shard(new Shard(i, 8)))
                        .strategy(Strategy.FIELDS)
                        .trials(123)
                        .run())
            .toList();
    Run whole = Hunt.of(options("whole")).strategy(Strategy.FIELDS).trials(123).run();

    assertThat(shards)
        .allSatisfy(
            shard ->
                assertThat(trials(shard, trial -> trial.fact("base")))
                    .containsValues("ufs2-su", "ufs1"));
    assertThat(shards.stream().mapToLong(Run::trials).sum()).isEqualTo(123);
    assertThat(
            trials(
                Merger.merge(shards.stream().map(Run::folder).toList(), out.resolve("merged")),
                TrialRecord::input))
        .isEqualTo(trials(whole, TrialRecord::input));
  }

  /** The expected changes are those that commit 38c4ba7 makes of this base and seed. */
  @Test
  void aSeedNamesTheSameInputsAsInTheRelease() {
    Run run =
        Hunt.of(options("run"))
            .strategy(Strategy.FIELDS)
            .bases(
                List.of(
                    "../../disk-backend/filesystems/src/test/resources/freebsd/clean/ufs2-su.img.zst"))
            .trials(3)
            .run();

    assertThat(trials(run, TrialRecord::input))
        .containsEntry(1L, "cg 2: cg_irotor 0x9 -> 0x13b21d24")
        .containsEntry(3L, "inode 2 (/): di_mode 0x41ed -> 0x81ed");
  }

  @Test
  void everyRequestOfALongWorkloadIsFailedInTurnWhileOtherWorkloadsStart() {
    List<Io> requests = Collections.nCopies(230, new Io(Io.Operation.READ, 0, 512, List.of()));
    VmOptions guest =
        ScriptedGuest.options(
            (any, work) ->
                new Outcome(
                    Outcome.Status.SURVIVED, List.of(), List.of(), "", requests, Duration.ZERO));

    Run run =
        Hunt.of(RunOptions.of(guest, out).seed(1))
            .bases(List.of("ufs2-su"))
            .inputs(Set.of(Hunt.Inputs.FAULTS))
            .trials(450)
            .run();

    List<Integer> failed =
        trials(run, trial -> trial.fact("request")).values().stream()
            .map(Integer::valueOf)
            .toList();
    assertThat(failed)
        .containsAll(IntStream.rangeClosed(1, 231).boxed().toList())
        .doesNotContain(232);
    assertThat(failed.subList(1, failed.indexOf(230))).contains(1);
  }

  @Test
  void aResumedHuntRunsOnlyWhatIsLeft() {
    Hunt.of(options("run")).strategy(Strategy.SUPERBLOCK).trials(5).run();
    Run run = Hunt.of(options("run")).strategy(Strategy.SUPERBLOCK).trials(8).run();

    assertThat(trials(run, trial -> trial.fact("checkHash")))
        .hasSize(8)
        .containsEntry(7L, "stale")
        .containsEntry(8L, "recompute");
  }

  @Test
  void holmsSeriesEndsWithTheFirstRoundThatIsRefused() {
    AtomicInteger mounts = new AtomicInteger(-1); // The first is of the sound base.
    VmOptions guest =
        ScriptedGuest.options(
            (any, work) ->
                mounts.incrementAndGet() == 3
                    ? ScriptedGuest.ending(Outcome.Status.REFUSED)
                    : ScriptedGuest.survival());

    Run run = Hunt.of(options("run").vm(guest)).strategy(Strategy.BITS).trials(5).run();

    assertThat(trials(run, trial -> trial.fact("value")))
        .containsExactly(
            Map.entry(1L, "round 1"),
            Map.entry(2L, "round 2"),
            Map.entry(3L, "round 3"),
            Map.entry(21L, "round 1"),
            Map.entry(22L, "round 2"));
  }

  @Test
  void aWarningFailsARunOnlyWhenThatWasAskedFor() {
    Finding warning = Triage.of("/mnt: bad dir ino 3 at offset 0: mangled entry\n").get(0);
    Workload workload = Workload.of(VirtualDisk.blank(0), "sync");
    try (Vm vm =
        Vm.boot(
            ScriptedGuest.options(
                (guest, work) -> ScriptedGuest.ending(Outcome.Status.SURVIVED, warning)))) {
      assertThat(vm.run(workload).findings()).containsExactly(warning);
      vm.failOnWarnings(true);

      assertThatThrownBy(() -> vm.run(workload))
          .isInstanceOf(KernelFailure.class)
          .hasMessageContaining("bad dir");
      assertThatCode(vm::checkAlive).doesNotThrowAnyException();
    }
  }
}
