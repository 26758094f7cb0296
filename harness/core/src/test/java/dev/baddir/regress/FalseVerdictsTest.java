package dev.baddir.regress;

import static dev.baddir.vm.ScriptedGuest.ending;
import static dev.baddir.vm.ScriptedGuest.panic;
import static dev.baddir.vm.ScriptedGuest.survival;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.HarnessException;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Systems that hide a finding, or seem to keep one, and whose verdict must not be taken in. */
class FalseVerdictsTest {
  private static final Kernel BEFORE = kernel("before");
  private static final Kernel AFTER = kernel("after");
  private static final Finding PANIC = Finding.of(Finding.Kind.PANIC, "bad block", "bad block");
  private static final Finding FSCK_DIES =
      Finding.of(Finding.Kind.CHECKER_CRASH, "fsck died of SIGSEGV", "");

  @TempDir Path folder;

  private static Kernel kernel(String contents) {
    return ScriptedGuest.kernel(OperatingSystem.FREEBSD, "FreeBSD 15.0-RELEASE GENERIC", contents);
  }

  private static Round sound(String... steps) {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    return Round.of(Workload.of(disk, steps), Round.SOUND);
  }

  private SavedFinding save(Finding finding, Round round) {
    return FindingWriter.save(folder.resolve("old"), finding, "", BEFORE, Case.of(round));
  }

  private Comparison.Entry compare(SavedFinding saved, VmOptions vm) {
    return Regression.of(RunOptions.of(vm, folder.resolve("new")))
        .replay(saved.folder())
        .run()
        .findings()
        .get(0);
  }

  private Proof.Entry prove(SavedFinding saved, VmOptions unpatched, VmOptions patched) {
    return Prover.of(RunOptions.of(patched, folder.resolve("new")).duration(Duration.ofMillis(300)))
        .baseline(unpatched)
        .findings(saved.folder())
        .run()
        .findings()
        .get(0);
  }

  private static VmOptions ends(Outcome outcome) {
    return ScriptedGuest.options(BEFORE, (guest, work) -> outcome);
  }

  @Test
  void deletingAPanicIsNoFixIfTheDiskIsThenDamaged() {
    Round round = sound("mount rw", "touch /a/zero", "umount");
    Predicate<Workload> meetsIt = work -> work.steps().equals(round.steps());
    VmOptions unpatched =
        ScriptedGuest.options(
            BEFORE, (guest, work) -> meetsIt.test(work) ? panic("bad block") : survival());
    VmOptions silenced =
        ScriptedGuest.options(
            AFTER,
            (guest, work) -> {
              if (!meetsIt.test(work)) {
                return survival();
              }
              work.disk().apply(Ufs.on(work.disk()).inode("/a/zero").field("di_nlink").setTo(7));
              return guest.takeSteps(work, step -> 0);
            });

    Proof.Entry entry =
        prove(save(PANIC, round.demanding(Demand.AS_MODELLED)), unpatched, silenced);

    assertThat(entry.answer()).isEqualTo(Proof.Answer.MOVED);
    assertThat(entry.now()).startsWith("a clean unmount breaks the rule");
  }

  /**
   * The shell and the executor give 127 for what cannot start, and a loader 1 for a missing
   * library.
   */
  @ParameterizedTest
  @ValueSource(ints = {127, 1, 0})
  void aCrashOfFsckIsNotFixedByAProgramThatChecksNothing(int status) {
    VmOptions broken =
        ScriptedGuest.options(BEFORE, (guest, work) -> guest.takeSteps(work, step -> status));

    assertThat(compare(save(FSCK_DIES, sound("repair")), broken).status())
        .isEqualTo(Comparison.Status.INCONCLUSIVE);
  }

  @Test
  void aCrashOfFsckIsFixedByOneThatWorks() {
    StepResult clean =
        ScriptedGuest.result(
            Step.parse("repair"), 0, "2 files, 3 used\n***** FILE SYSTEM IS CLEAN *****");
    VmOptions mended = ends(ScriptedGuest.outcome(Status.SURVIVED, List.of(clean), List.of()));

    assertThat(compare(save(FSCK_DIES, sound("repair")), mended).status())
        .isEqualTo(Comparison.Status.FIXED);
  }

  @Test
  void anEmptyFolderIsNoComparison() throws IOException {
    Path empty = Files.createDirectory(folder.resolve("empty"));

    assertThatThrownBy(
            () ->
                Regression.of(RunOptions.of(ends(survival()), folder.resolve("new")))
                    .replay(empty)
                    .run())
        .isInstanceOf(HarnessException.class)
        .hasMessageContaining("no finding");
  }

  @Test
  void lostDataIsNotFixedByACrashStateThatCannotBeRead() {
    Round round =
        sound("mount rw", "create /a/f 100", "fsync /a/f", "fsync /a").demanding(Demand.DURABLE);
    Finding loss = Finding.of(Finding.Kind.LOST_DATA, "a power cut loses a file after fsync", "");
    VmOptions wipes =
        ScriptedGuest.options(
            BEFORE,
            (guest, work) -> {
              ScriptedGuest.overwrite(work, VirtualDisk.blank(work.disk().size()));
              return guest.takeSteps(work, step -> 0);
            });

    try (Vm vm = Vm.boot(wipes)) {
      assertThat(Case.of(round).reproduce(vm).unjudged().get(Finding.Kind.LOST_DATA))
          .contains("cannot be read");
    }
    assertThat(compare(save(loss, round), wipes))
        .returns(Comparison.Status.CHANGED, Comparison.Entry::status)
        .returns("a clean unmount breaks the rule unreadable", Comparison.Entry::now);
  }

  @Test
  void anImageThatTheOldKernelLeftIsNotHeldAgainstThePatchedOne() {
    PowerCut cut = new PowerCut(DiskModel.Ordering.ORDERED, PowerCut.Metadata.ORDERED, false);
    Round left = sound("mount rw", "read /a/zero", "umount").after(List.of(cut));
    BiFunction<ScriptedGuest, Workload, Outcome> kernel =
        (guest, work) -> work.steps().equals(left.steps()) ? panic("bad block") : survival();

    Proof.Entry entry =
        prove(
            save(PANIC, left),
            ScriptedGuest.options(BEFORE, kernel),
            ScriptedGuest.options(AFTER, kernel));

    assertThat(entry.answer()).isEqualTo(Proof.Answer.INCONCLUSIVE);
    assertThat(entry.reason()).contains("crash study");
  }

  @Test
  void bisectingPassesOverKernelsThatCannotTell() {
    SavedFinding saved = save(PANIC, sound("mount rw", "umount"));
    VmOptions shows = ends(panic("bad block"));
    List<VmOptions> kernels =
        List.of(
            shows, ends(ending(Status.REFUSED)), ends(panic("another")), shows, ends(survival()));

    assertThat(Regression.bisect(kernels, saved).orElseThrow().index()).isEqualTo(4);
    assertThatThrownBy(() -> Regression.bisect(kernels.subList(0, 3), saved))
        .isInstanceOf(HarnessException.class)
        .hasMessageContaining("another");
    assertThatThrownBy(() -> Regression.bisect(List.of(kernels.get(4), kernels.get(1)), saved))
        .hasMessageContaining("kernel 2 of the list cannot tell");
    assertThat(Regression.bisect(List.of(kernels.get(4), kernels.get(4)), saved)).isEmpty();
  }
}
