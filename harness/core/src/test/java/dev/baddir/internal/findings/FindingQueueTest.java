package dev.baddir.internal.findings;

import static dev.baddir.vm.ScriptedGuest.hang;
import static dev.baddir.vm.ScriptedGuest.loseQemu;
import static dev.baddir.vm.ScriptedGuest.panic;
import static dev.baddir.vm.ScriptedGuest.survival;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.images.OperatingSystem;
import dev.baddir.run.Case;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.run.ScriptedRun;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.LongStream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A disk here is blank but for a few bytes, and the scripted kernel looks only at those. */
public class FindingQueueTest {
  @TempDir Path out;

  public static Round damagedAt(long... offsets) {
    VirtualDisk disk = VirtualDisk.blank(1 << 16);
    Snapshot base = disk.snapshot();
    LongStream.of(offsets).forEach(offset -> disk.write(offset, new byte[] {1}));
    return Round.of(Workload.of(disk, "mount rw", "list /", "mkdir /d", "sync", "umount"), "damage")
        .from(base);
  }

  private static boolean has(Workload workload, long offset) {
    return workload.disk().read(offset, 1)[0] != 0;
  }

  private static boolean does(Workload workload, Operation operation) {
    return workload.steps().stream().anyMatch(step -> step.operation() == operation);
  }

  private Run run(BiFunction<ScriptedGuest, Workload, Outcome> kernel, Round... trials) {
    return ScriptedRun.run(RunOptions.of(ScriptedGuest.options(kernel), out), trials);
  }

  @Test
  void aFindingShrinksToTheByteAndTheStepThatItNeeds() {
    Run run =
        run(
            (guest, work) ->
                has(work, 700) && does(work, Operation.MKDIR) ? panic("one") : survival(),
            damagedAt(5, 700, 701, 9000));

    assertThat(run.findings())
        .singleElement()
        .returns(3, SavedFinding::reproduced)
        .returns("1 bytes at 700", SavedFinding::change)
        .returns(List.of(List.of("mount rw", "mkdir /d", "umount")), SavedFinding::workloads);
  }

  @Test
  void aPanicThatShowsWhileAnotherShrinksJoinsTheQueue() {
    Run run =
        run(
            (guest, work) ->
                !has(work, 5) ? survival() : has(work, 9000) ? panic("both") : panic("alone"),
            damagedAt(5, 9000));

    assertThat(run.findings())
        .extracting(SavedFinding::title, SavedFinding::reproduced, SavedFinding::change)
        .containsExactlyInAnyOrder(
            tuple("both", 3, "1 bytes at 5; 1 bytes at 9000"), tuple("alone", 3, "1 bytes at 5"));
  }

  @Test
  void falseAlarmsDoNotHideARealHangWithTheirTitle() {
    Set<Long> wereSlow = new HashSet<>();
    Round[] trials =
        LongStream.rangeClosed(1, 7).mapToObj(FindingQueueTest::damagedAt).toArray(Round[]::new);

    Run run =
        run(
            (guest, work) ->
                has(work, 7)
                        || LongStream.range(1, 7).anyMatch(at -> has(work, at) && wereSlow.add(at))
                    ? hang("stuck")
                    : survival(),
            trials);

    assertThat(run.findings())
        .singleElement()
        .returns(7L, SavedFinding::trial)
        .returns(3, SavedFinding::reproduced);
  }

  @Test
  void aHangOutlivesARetryThatFails() {
    AtomicInteger runs = new AtomicInteger();

    Run run =
        run(
            (guest, work) ->
                has(work, 1) && runs.incrementAndGet() != 2 ? hang("stuck") : survival(),
            damagedAt(1));

    assertThat(run.findings()).singleElement().returns(true, SavedFinding::counts);
  }

  @Test
  void aHangThatFinishesSlowlyEveryTimeIsDropped() {
    AtomicInteger runs = new AtomicInteger();
    Outcome slow =
        new Outcome(
            Outcome.Status.SURVIVED, List.of(), List.of(), "", List.of(), Duration.ofSeconds(2));

    assertThat(
            run((guest, work) -> runs.incrementAndGet() == 1 ? hang("stuck") : slow, damagedAt(1))
                .findings())
        .isEmpty();
    assertThat(runs).hasValue(4);
  }

  @Test
  void aHangThatNeverOutlastsTheFullLimitDoesNotCount() {
    Run run =
        run(
            (guest, work) ->
                has(work, 1) && !guest.limit.equals(guest.usualLimit().dividedBy(2))
                    ? hang("stuck")
                    : survival(),
            damagedAt(1));

    assertThat(run.findings()).noneMatch(SavedFinding::counts);
  }

  @Test
  void aWarningAndAPanicWithOneTitleAreTwoFindings() {
    Outcome warning =
        ScriptedGuest.ending(
            Outcome.Status.SURVIVED, Finding.of(Finding.Kind.WARNING, "bad dir", ""));

    Run run =
        run(
            (guest, work) -> has(work, 1) ? warning : has(work, 2) ? panic("bad dir") : survival(),
            damagedAt(1),
            damagedAt(2));

    assertThat(run.findings())
        .extracting(SavedFinding::kind, SavedFinding::reproduced)
        .containsExactly(tuple(Finding.Kind.PANIC, 3), tuple(Finding.Kind.WARNING, 3));
  }

  @Test
  void aKnownTitleIsSavedAndNeverRunAgain() {
    AtomicInteger runs = new AtomicInteger();
    RunOptions options =
        RunOptions.of(
            ScriptedGuest.options(
                (guest, work) -> runs.incrementAndGet() > 0 ? hang("old") : survival()),
            out);

    Run run =
        ScriptedRun.run(
            options.known(KnownFindings.of(List.of("old"))), damagedAt(1), damagedAt(2));

    assertThat(runs).hasValue(2);
    assertThat(run.findings()).singleElement().returns(0, SavedFinding::attempts);
  }

  /** Each try that fails takes more than a turn. */
  @Test
  void theSearchGoesOnBetweenTheTriesOfAFinding() {
    List<String> order = new ArrayList<>();

    Run run =
        run(
            (guest, work) -> {
              order.add(has(work, 2) ? "search" : "first finding");
              if (has(work, 1) && order.size() == 2) {
                long end = System.nanoTime() + Duration.ofMillis(1100).toNanos();
                Awaitility.await().until(() -> System.nanoTime() > end);
              }
              return has(work, 1) ? panic("one") : survival();
            },
            damagedAt(1),
            damagedAt(2));

    assertThat(order).startsWith("first finding", "first finding", "search", "first finding");
    assertThat(run.findings())
        .singleElement()
        .returns(3, SavedFinding::reproduced)
        .returns(false, SavedFinding::isUnfinished);
    assertThat(run.followUpSeconds()).isGreaterThan(1);
  }

  @Test
  void everyFindingIsScreenedBeforeAnyIsShrunkAndHangsComeLast() {
    List<String> tried = new ArrayList<>();
    VmOptions kernel =
        ScriptedGuest.options(
            (guest, work) -> {
              Outcome outcome =
                  has(work, 1) ? hang("stuck") : has(work, 2) ? panic("boom") : survival();
              outcome.finding().ifPresent(finding -> tried.add(finding.title()));
              return outcome;
            });
    FindingQueue queue = new FindingQueue(out, KnownFindings.NONE, Progress.SILENT, any -> {});
    Sighting.Origin origin = Sighting.Origin.of(ScriptedGuest.KERNEL);
    queue.add(new Sighting(hang("stuck").findings().get(0), "", Case.of(damagedAt(1)), origin));
    queue.add(new Sighting(panic("boom").findings().get(0), "", Case.of(damagedAt(2)), origin));

    try (Vm vm = Vm.boot(kernel)) {
      queue.drain(vm, Tester.Pace.STEADY);
    }

    assertThat(String.join(" ", tried)).matches("boom stuck( boom)+( stuck)+");
  }

  @Test
  void aStoppedRunConfirmsItsFindingsAndAResumedOneShrinksThem() {
    RunOptions.Control control = new RunOptions.Control();
    RunOptions options =
        RunOptions.of(
            ScriptedGuest.options(
                (guest, work) -> {
                  control.stop();
                  return has(work, 700) ? panic("one") : survival();
                }),
            out);

    assertThat(ScriptedRun.run(options, control, damagedAt(5, 700)).findings())
        .singleElement()
        .returns(3, SavedFinding::reproduced)
        .returns(true, SavedFinding::isUnfinished)
        .returns("damage", SavedFinding::change);
    assertThat(ScriptedRun.run(options).findings())
        .singleElement()
        .returns(3, SavedFinding::reproduced)
        .returns(false, SavedFinding::isUnfinished)
        .returns("1 bytes at 700", SavedFinding::change);
  }

  @Test
  void aPanicThatNeverComesBackIsKeptButDoesNotCount() {
    AtomicInteger runs = new AtomicInteger();

    Run run =
        run(
            (guest, work) -> runs.getAndIncrement() == 0 ? panic("once") : survival(),
            damagedAt(1));

    assertThat(run.findings())
        .singleElement()
        .returns(3, SavedFinding::attempts)
        .returns(false, SavedFinding::counts);
  }

  @Test
  void aPanicBetweenTwoTrialsIsTheEarlierOnes() {
    Run run =
        run(
            (guest, work) ->
                !has(work, 2)
                    ? survival()
                    : does(work, Operation.SH) ? panic("late") : guest.panicLater("late"),
            damagedAt(1),
            damagedAt(2),
            damagedAt(3));

    assertThat(run.findings())
        .singleElement()
        .returns(2L, SavedFinding::trial)
        .returns(3, SavedFinding::reproduced);
    run.forEachTrial(trial -> assertThat(trial.titles()).isEmpty());
  }

  @Test
  void aPanicThatOnlyTakesTimeIsSavedWithoutTheTrialThatItFellIn() {
    Run run =
        run(
            (guest, work) ->
                (has(work, 2) && does(work, Operation.SH))
                        || (has(work, 4) && guest.life.stream().anyMatch(old -> has(old, 2)))
                    ? panic("late")
                    : survival(),
            damagedAt(1),
            damagedAt(2),
            damagedAt(3),
            damagedAt(4));

    assertThat(run.findings())
        .singleElement()
        .returns(2L, SavedFinding::trial)
        .returns(List.of(List.of("mount rw", "umount", "sh sleep 2")), SavedFinding::workloads);
  }

  @Test
  void aPanicThatNeedsTwoTrialsIsSavedWithBoth() {
    Run run =
        run(
            (guest, work) ->
                has(work, 4) && guest.life.stream().anyMatch(old -> has(old, 2))
                    ? panic("pair")
                    : survival(),
            damagedAt(1),
            damagedAt(2),
            damagedAt(3),
            damagedAt(4));

    assertThat(run.findings().get(0).load().rounds())
        .map(round -> round.origin().undo().get(0).offset())
        .containsExactly(2L, 4L);
  }

  @Test
  void aFindingOutlivesTheQemuThatWasConfirmingIt() {
    AtomicInteger runs = new AtomicInteger();

    Run run =
        run(
            (guest, work) ->
                runs.incrementAndGet() == 3 ? loseQemu() : has(work, 1) ? panic("one") : survival(),
            damagedAt(1));

    assertThat(run.findings()).singleElement().returns(3, SavedFinding::reproduced);
    assertThat(run.trials()).isEqualTo(1);
  }

  @Test
  void aFindingsFilesKeepItsKernelAndItsMemoryDisk() throws IOException {
    Kernel kernel =
        new Kernel(
            "my guest.img",
            OperatingSystem.FREEBSD,
            "FreeBSD 15.0",
            List.of("a.b=1 2"),
            "/k",
            "f",
            "",
            1);
    SavedFinding saved =
        FindingWriter.save(
            out.resolve("a b"),
            panic("one").findings().get(0),
            "",
            kernel,
            Case.of(Round.of(damagedAt(1).workload().throughMd(true), "")));

    assertThat(SavedFinding.open(saved.folder()).command())
        .isEqualTo(
            "baddir repro '"
                + saved.folder()
                + "' --guest 'my guest.img' --kernel /k --sysctl 'a.b=1 2'");
    assertThat(saved.folder().resolve("FindingIT.java")).content().contains(".throughMd(true)");
  }

  @Test
  void aStepThatNoStockProgramTakesIsCompiledByTheScript() {
    Round round =
        Round.of(Workload.of(damagedAt(1).image().fork(), "mount rw", "suspend", "umount"), "");

    SavedFinding saved =
        FindingWriter.save(
            out, panic("one").findings().get(0), "", ScriptedRun.FREEBSD, Case.of(round));

    assertThat(saved.folder().resolve("repro.sh"))
        .content()
        .containsSubsequence("END_OF_PROGRAM", "/dev/ufssuspend", "END_OF_PROGRAM", "cc -o");
  }

  @Test
  void aRunKnowsItsKernelByContentAndNotByPath() {
    Function<String, Kernel> kernel =
        contents ->
            new Kernel(
                "/at/" + UUID.randomUUID(),
                OperatingSystem.FREEBSD,
                "FreeBSD 15.0",
                List.of(),
                "",
                contents,
                "",
                1);
    Run run = new Run(out, "hunt", kernel.apply("aa"), 1, Map.of(), List.of(), 0, 0);

    assertThat(run.mismatch("hunt", kernel.apply("aa"), 1, Map.of())).isEmpty();
    assertThat(run.mismatch("hunt", kernel.apply("bb"), 1, Map.of()))
        .get()
        .asString()
        .contains("aa", "bb");
  }

  private static Outcome panicWithLines(String title) {
    return ScriptedGuest.ending(
        Outcome.Status.PANIC,
        new Finding(Finding.Kind.PANIC, title, title, List.of(), "", "a.c:1"));
  }

  @Test
  void aPanicWithLineTablesKeepsItsBacktraceThoughGdbFailsOnAnother() {
    Run run =
        run(
            (guest, work) ->
                has(work, 1)
                    ? panicWithLines("no gdb")
                    : has(work, 2)
                        ? panicWithLines("lines")
                        : has(work, 3) ? panic("no lines") : survival(),
            damagedAt(1),
            damagedAt(2),
            damagedAt(3));

    assertThat(run.findings())
        .hasSize(3)
        .map(saved -> saved.folder().resolve("backtrace.txt"))
        .filteredOn(Files::exists)
        .singleElement()
        .satisfies(file -> assertThat(file).hasContent("#0 lines"));
  }

  @Test
  void aNewCaseTakesAwayTheEvidenceOfTheOldOne() throws IOException {
    Finding finding = Finding.of(Finding.Kind.PANIC, "one", "one");
    Path folder =
        FindingWriter.save(out, finding, "", ScriptedGuest.KERNEL, Case.of(damagedAt(1))).folder();
    Files.writeString(folder.resolve("backtrace.txt"), "#0");
    Files.writeString(folder.resolve("exports.json"), "{}");

    FindingWriter.save(out, finding, "", ScriptedGuest.KERNEL, Case.of(damagedAt(2)));

    assertThat(folder.resolve("backtrace.txt")).doesNotExist();
    assertThat(folder.resolve("exports.json")).doesNotExist();
  }

  @Test
  void aFindingThatCannotBeExportedIsStillSaved() {
    Case tooLong =
        Case.of(
            damagedAt(1)
                .withSteps(Collections.nCopies(2 * Workload.MAX_STEPS, Step.of(Operation.SYNC))));

    Path folder =
        FindingWriter.save(
                out,
                Finding.of(Finding.Kind.PANIC, "one", "one"),
                "",
                ScriptedGuest.KERNEL,
                tooLong)
            .folder();

    assertThat(folder.resolve("repro.sh"))
        .content()
        .contains("this finding has no script")
        .endsWith("exit 2\n");
  }

  @Test
  void aPanicThatTakesLongOnAnImageWithMuchDataIsConfirmed() {
    VirtualDisk disk = VirtualDisk.blank(1L << 30);
    LongStream.range(0, 100).forEach(mebibyte -> disk.write(mebibyte << 21, new byte[] {1}));

    Run run =
        run(
            (guest, work) ->
                guest.limit.compareTo(guest.usualLimit()) >= 0
                    ? panic("slow")
                    : ScriptedGuest.ending(Outcome.Status.BLOCKED),
            Round.of(Workload.of(disk, "mount rw", "remove /", "umount"), "damage"));

    assertThat(run.findings()).singleElement().returns(3, SavedFinding::reproduced);
  }
}
