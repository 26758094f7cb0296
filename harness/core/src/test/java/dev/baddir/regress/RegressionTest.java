package dev.baddir.regress;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Round;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RegressionTest {
  private static final Finding BAD_DIR =
      Triage.of(Path.of("src/test/resources/freebsd/baddir.console.log")).get(0);

  @TempDir Path folder;

  private Path saved(Finding finding) {
    Case input =
        Case.of(Round.of(Workload.of(VirtualDisk.blank(4096), "mount rw", "umount"), "none"));
    return FindingWriter.save(folder.resolve("old"), finding, "", ScriptedGuest.KERNEL, input)
        .folder();
  }

  private Comparison.Entry compare(Path earlier, Supplier<Outcome> now) {
    RunOptions options =
        RunOptions.of(
            ScriptedGuest.options((guest, work) -> now.get()),
            folder.resolve(UUID.randomUUID().toString()));
    return Regression.of(options).replay(earlier).run().findings().get(0);
  }

  @ParameterizedTest
  @CsvSource({
    "SURVIVED, FIXED, ''",
    "REFUSED, REFUSED, no longer mounts",
    "UNREPAIRED, INCONCLUSIVE, not mounted",
    "BLOCKED, INCONCLUSIVE, stopped early",
    "OUT_OF_MEMORY, INCONCLUSIVE, out-of-memory",
    "FORCED_UNMOUNT, INCONCLUSIVE, stopped early"
  })
  void silenceIsAFixOnlyIfTheCaseRanToItsEnd(
      Outcome.Status ending, Comparison.Status status, String reason) {
    Comparison.Entry entry = compare(saved(BAD_DIR), () -> ScriptedGuest.ending(ending));

    assertThat(entry.status()).isEqualTo(status);
    assertThat(entry.reason()).contains(reason);
  }

  @Test
  void aGuestThatFailsProvesNothingAndMakesNothingNewLater() {
    Comparison.Entry lost = compare(saved(BAD_DIR), ScriptedGuest::loseQemu);

    assertThat(lost)
        .returns(Comparison.Status.INCONCLUSIVE, Comparison.Entry::status)
        .returns("the guest failed: QEMU has ended", Comparison.Entry::reason);
    assertThat(
            compare(
                    Path.of(lost.path(), "../.."),
                    () -> ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR))
                .status())
        .isEqualTo(Comparison.Status.STILL_THERE);
  }

  @Test
  void aPanicThatIsNowOnlyPrintedIsNotFixed() {
    Finding printed = Triage.of("/mnt: bad dir ino 1632 at offset 100: mangled entry\n").get(0);

    assertThat(
            compare(saved(BAD_DIR), () -> ScriptedGuest.ending(Outcome.Status.SURVIVED, printed)))
        .returns(Comparison.Status.CHANGED, Comparison.Entry::status)
        .returns("now a warning", Comparison.Entry::remark);
  }

  @Test
  void aWarningThatBecomesAPanicIsNewOnce() {
    Finding printed = Triage.of("/mnt: bad dir ino 1632 at offset 100: mangled entry\n").get(0);
    VmOptions worse =
        ScriptedGuest.options((guest, work) -> ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR));

    Comparison first =
        Regression.of(RunOptions.of(worse, folder.resolve("first"))).replay(saved(printed)).run();
    Comparison second =
        Regression.of(RunOptions.of(worse, folder.resolve("second")))
            .replay(folder.resolve("first"))
            .run();

    assertThat(first.with(Comparison.Status.NEW))
        .singleElement()
        .returns(Finding.Kind.PANIC, Comparison.Entry::kind);
    assertThat(second.findings())
        .extracting(Comparison.Entry::status)
        .containsExactly(Comparison.Status.CHANGED, Comparison.Status.STILL_THERE);
  }

  @Test
  void aPanicAfterAWarningThatIsStillPrintedIsNew() {
    Finding warning = Finding.of(Finding.Kind.WARNING, "odd", "odd");

    assertThat(
            compare(
                saved(warning), () -> ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR, warning)))
        .returns(Comparison.Status.NEW, Comparison.Entry::status)
        .returns(BAD_DIR.title(), Comparison.Entry::title);
  }

  @Test
  void silenceOnAnotherConfigurationIsNoFix() {
    Kernel other =
        ScriptedGuest.kernel(OperatingSystem.LINUX, "Linux version 6.1.0-cloud-amd64", "");
    RunOptions options =
        RunOptions.of(
            ScriptedGuest.options(other, (guest, work) -> ScriptedGuest.survival()),
            folder.resolve("new"));

    assertThat(Regression.of(options).replay(saved(BAD_DIR)).run().findings().get(0).status())
        .isEqualTo(Comparison.Status.INCONCLUSIVE);
  }

  @ParameterizedTest
  @CsvSource({"false, INCONCLUSIVE", "true, FIXED"})
  void aCallersFindingIsFixedOnlyIfTheBaselineShowsIt(boolean shows, Comparison.Status status) {
    Outcome before =
        shows ? ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR) : ScriptedGuest.survival();
    VmOptions silent = ScriptedGuest.options((guest, work) -> ScriptedGuest.survival());

    Comparison comparison =
        Regression.of(RunOptions.of(silent, folder.resolve("new")))
            .baseline(ScriptedGuest.options((guest, work) -> before))
            .replay(saved(BAD_DIR))
            .run();

    assertThat(comparison.findings()).singleElement().returns(status, Comparison.Entry::status);
  }

  @ParameterizedTest
  @CsvSource({
    "DURABLE, reworded, true",
    "DATA_INTACT, a power cut loses the size after fsync, false"
  })
  void lostDataIsReplayedIfItsCaseMakesItsOwnCutsWhateverItsTitle(
      Demand demand, String title, boolean replays) {
    Round round = Round.of(Workload.of(VirtualDisk.blank(4096), "mount rw"), "none");
    SavedFinding lost =
        FindingWriter.save(
            folder,
            Finding.of(Finding.Kind.LOST_DATA, title, ""),
            "",
            ScriptedGuest.KERNEL,
            Case.of(round.demanding(demand)));

    assertThat(Regression.canReplay(lost)).isEqualTo(replays);
  }

  @Test
  void aStopEndsTheCrashSearchWithinAComparison() {
    RunOptions.Control control = new RunOptions.Control();
    AtomicInteger runs = new AtomicInteger();
    SavedFinding rename =
        SavedFinding.open(Path.of("src/test/resources/formats/findings-bcf1d99/rename"));
    VmOptions kernel =
        ScriptedGuest.options(
            rename.kernel(),
            (guest, work) -> {
              runs.incrementAndGet();
              return ScriptedGuest.survival();
            });
    control.stop();

    assertThat(
            Regression.of(RunOptions.of(kernel, folder).control(control))
                .replay(rename.folder())
                .run()
                .findings())
        .singleElement()
        .returns("it was stopped", Comparison.Entry::reason);
    assertThat(runs).hasValue(0);
    assertThat(control.nested().isStopped()).isTrue();
  }

  @Test
  void aFindingThatComesBackSomeOfTheTimeIsFlaky() {
    AtomicInteger runs = new AtomicInteger();

    assertThat(
            compare(
                saved(BAD_DIR),
                () ->
                    runs.incrementAndGet() == 2
                        ? ScriptedGuest.ending(Outcome.Status.PANIC, BAD_DIR)
                        : ScriptedGuest.survival()))
        .returns(Comparison.Status.FLAKY, Comparison.Entry::status)
        .returns(1, Comparison.Entry::reproduced);
  }

  @Test
  void aTitleOfTheFirstReleaseStillMatches() throws IOException {
    Finding printed = Triage.of("/mnt: bad dir ino 1632 at offset 100: mangled entry\n").get(0);
    String stored = "bad dir ino N at offset N: mangled entry";

    assertThat(
            compare(
                    saved(Finding.of(Finding.Kind.WARNING, stored, "")),
                    () -> ScriptedGuest.ending(Outcome.Status.SURVIVED, printed))
                .status())
        .isEqualTo(Comparison.Status.STILL_THERE);
    assertThat(
            KnownFindings.read(Files.writeString(folder.resolve("known"), stored)).covers(printed))
        .isTrue();
  }

  @Test
  void anUnsafeStateWhoseStudyIsUnknownIsListedAndNotCalledFixed() {
    assertThat(
            compare(
                saved(Finding.of(Finding.Kind.UNSAFE_STATE, "unsafe", "")),
                ScriptedGuest::survival))
        .returns(Comparison.Status.INCONCLUSIVE, Comparison.Entry::status)
        .extracting(Comparison.Entry::reason)
        .asString()
        .contains("crash study");
  }

  @Test
  void aStopAmongTheTriesOfARareFindingIsNoFix() throws IOException {
    Path rare = saved(BAD_DIR);
    Path manifest = rare.resolve("finding.json");
    Files.writeString(
        manifest,
        Files.readString(manifest)
            .replaceFirst("\"reproduced\" ?: 0", "\"reproduced\": 1")
            .replaceFirst("\"attempts\" ?: 0", "\"attempts\": 10"));
    RunOptions.Control control = new RunOptions.Control();
    VmOptions kernel =
        ScriptedGuest.options(
            (guest, work) -> {
              control.stop();
              return ScriptedGuest.survival();
            });

    assertThat(
            Regression.of(RunOptions.of(kernel, folder.resolve("now")).control(control))
                .replay(rare)
                .run()
                .findings())
        .singleElement()
        .returns(Comparison.Status.INCONCLUSIVE, Comparison.Entry::status)
        .returns(3, Comparison.Entry::attempts);
  }
}
