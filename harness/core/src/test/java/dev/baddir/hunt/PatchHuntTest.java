package dev.baddir.hunt;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.images.GuestStore;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.report.Focus;
import dev.baddir.internal.search.FocusTracker;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PatchHuntTest {
  @TempDir Path folder;

  private static boolean has(Workload work, Operation operation) {
    return work.steps().stream().anyMatch(step -> step.operation() == operation);
  }

  /** It always runs its line 1, its line 2 for a seek, and never its line 3. */
  private static Outcome seeks(ScriptedGuest guest, Workload work) {
    guest.ran.addAll(has(work, Operation.SEEK) ? List.of(1L, 2L) : List.of(1L));
    return ScriptedGuest.survival();
  }

  private Hunt hunt(String name, UnaryOperator<RunOptions> more, VmOptions vm) {
    return Hunt.of(more.apply(RunOptions.of(vm, folder.resolve(name)).seed(1)))
        .bases(List.of("ufs2-su"))
        .inputs(Set.of(Hunt.Inputs.DAMAGE))
        .trials(300);
  }

  private Hunt seeking(String name) {
    return hunt(name, options -> options, ScriptedGuest.options(PatchHuntTest::seeks));
  }

  private Path diff(String file, int... lines) throws IOException {
    return Files.writeString(
        folder.resolve("my.diff"),
        IntStream.of(lines)
            .mapToObj(line -> "@@ -" + line + ",0 +" + line + " @@\n+x\n")
            .collect(Collectors.joining("", "+++ b/" + file + "\n", "")));
  }

  private static long trialsWithNoSeek(Hunt hunt) {
    AtomicLong count = new AtomicLong();
    hunt.trials(600)
        .run()
        .forEachTrial(trial -> count.addAndGet(trial.fact("steps").contains("seek") ? 0 : 1));
    return count.get();
  }

  @Test
  void saysWhichChangedLinesRanAndWhichHaveNoCode() throws IOException {
    Run run = seeking("run").focus(diff("fs/<a>.c", 2, 3, 11)).run();

    assertThat(Focus.of(run))
        .contains(
            new Focus(
                List.of("fs/<a>.c:2"), List.of("fs/<a>.c:3"), List.of("fs/<a>.c:11"), List.of()));
    assertThat(Focus.of(run).orElseThrow())
        .hasToString(
            "focus: 1 of 2 changed lines with code ran\n  did not run: fs/<a>.c:3\n  no code: fs/<a>.c:11");
  }

  @Test
  void spendsMoreTrialsOnTheFocus() throws IOException {
    assertThat(trialsWithNoSeek(seeking("focused").focus(diff("fs/<a>.c", 2))))
        .isLessThan(trialsWithNoSeek(seeking("elsewhere").focus(diff("fs/<a>.c", 1))) * 4 / 5);
  }

  private long programsThatRemoveAnAttribute(String name, UnaryOperator<Hunt> more) {
    AtomicLong count = new AtomicLong();
    VmOptions guest =
        ScriptedGuest.options(
            ScriptedGuest.kernel(OperatingSystem.FREEBSD, "FreeBSD 15.0-RELEASE GENERIC", ""),
            (scripted, work) -> {
              if (has(work, Operation.REMOVEXATTR) && has(work, Operation.MKSOCKET)) {
                scripted.ran.add(2L);
                count.incrementAndGet();
              }
              return ScriptedGuest.survival();
            });
    more.apply(
            hunt(name, options -> options, guest)
                .bases(
                    List.of(
                        "../../disk-backend/filesystems/src/test/resources/freebsd/clean/ufs2-su.img.zst"))
                .inputs(Set.of(Hunt.Inputs.SOUND))
                .trials(100))
        .run();
    return count.get();
  }

  @Test
  void writesMoreProgramsLikeThoseThatRanTheFocus() throws IOException {
    Path diff = diff("fs/<a>.c", 2);

    assertThat(programsThatRemoveAnAttribute("focused", hunt -> hunt.focus(diff)))
        .isGreaterThan(programsThatRemoveAnAttribute("plain", hunt -> hunt) * 3 / 2);
  }

  @Test
  void refusesADiffOfOtherCodeBeforeItWritesAnything() throws IOException {
    assertThatThrownBy(seeking("run").focus(diff("net/tcp.c", 2))::run)
        .hasMessageContaining("does not fit the kernel's source");
    assertThat(folder.resolve("run").resolve(FocusTracker.FILE)).doesNotExist();
  }

  private static Outcome withAnOldFault(ScriptedGuest guest, Workload work) {
    return has(work, Operation.HOLD) ? ScriptedGuest.panic("old") : ScriptedGuest.survival();
  }

  @Test
  void followsUpOnlyWhatTheBaselineDoesNotShow() {
    VmOptions patched =
        ScriptedGuest.options(
            (guest, work) ->
                has(work, Operation.SEEK)
                    ? ScriptedGuest.panic("new")
                    : withAnOldFault(guest, work));
    Run run =
        hunt(
                "run",
                options -> options.baseline(ScriptedGuest.options(PatchHuntTest::withAnOldFault)),
                patched)
            .run();

    assertThat(
            run.findings().stream()
                .collect(Collectors.toMap(SavedFinding::title, SavedFinding::attempts)))
        .isEqualTo(Map.of("old", 0, "new", 3));
    assertThat(run.inBaseline().contains("old")).isTrue();
    assertThat(run.inBaseline().contains("new")).isFalse();
  }

  @Test
  void refusesABaselineOfAnotherConfiguration() {
    VmOptions other =
        ScriptedGuest.options(
            ScriptedGuest.kernel(OperatingSystem.LINUX, "Linux 6.1.0-9-rt-amd64", ""),
            PatchHuntTest::seeks);

    assertThatThrownBy(
            hunt(
                    "run",
                    options -> options.baseline(other),
                    ScriptedGuest.options(PatchHuntTest::seeks))
                ::run)
        .hasMessageContaining("must be configured as");
  }

  @Test
  void aWarningOnTheBaselineDoesNotExcuseAPanicInTheSameWords() {
    Outcome warns =
        ScriptedGuest.ending(
            Outcome.Status.SURVIVED, Finding.of(Finding.Kind.WARNING, "bad", "bad"));
    VmOptions old = ScriptedGuest.options((guest, work) -> warns);
    VmOptions patched =
        ScriptedGuest.options(
            (guest, work) -> has(work, Operation.SEEK) ? ScriptedGuest.panic("bad") : warns);

    Run run = hunt("run", options -> options.baseline(old), patched).run();

    assertThat(
            run.findings().stream()
                .collect(
                    Collectors.toMap(
                        SavedFinding::kind, saved -> run.inBaseline().covers(saved.finding()))))
        .isEqualTo(Map.of(Finding.Kind.WARNING, true, Finding.Kind.PANIC, false));
  }

  @Test
  void refusesToResumeWithoutTheBaselineThatExcusedItsTitles() {
    VmOptions vm = ScriptedGuest.options(PatchHuntTest::withAnOldFault);
    hunt("run", options -> options.baseline(vm), vm).run();

    assertThatThrownBy(hunt("run", options -> options, vm)::run)
        .hasMessageContaining("was compared with the baseline");
  }

  @Test
  void aDamagedRecordOfTheBaselineIsNamedAndExcusesNothing() throws IOException {
    VmOptions vm = ScriptedGuest.options(PatchHuntTest::withAnOldFault);
    Run run = hunt("run", options -> options.baseline(vm), vm).run();
    Files.writeString(run.folder().resolve("baseline.json"), "{\"format\": 1, \"ker");

    assertThat(run.inBaseline().contains("old")).isFalse();
    assertThat(run.leftOut())
        .singleElement()
        .matches(part -> part.path().endsWith("baseline.json"));
  }

  @Test
  void saysThatACorpusHoldsNoInputOfItsSorts() {
    Run earlier = seeking("earlier").trials(20).run();
    List<String> said = new ArrayList<>();
    VmOptions vm =
        ScriptedGuest.options(PatchHuntTest::seeks)
            .store(GuestStore.at(folder.resolve("cache")).progress(said::add));

    hunt("run", options -> options, vm)
        .inputs(Set.of(Hunt.Inputs.FAULTS))
        .corpus(List.of(earlier.folder()))
        .trials(0)
        .run();

    assertThat(said).anyMatch(line -> line.startsWith("starting from 0 inputs"));
  }
}
