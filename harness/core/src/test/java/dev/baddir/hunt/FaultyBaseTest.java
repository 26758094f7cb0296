package dev.baddir.hunt;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.GuestStore;
import dev.baddir.images.OperatingSystem;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Kernels whose fault shows already in the steps that fill a base, and in no others. */
class FaultyBaseTest {
  private static final Kernel FREEBSD =
      ScriptedGuest.kernel(OperatingSystem.FREEBSD, "FreeBSD 15.0-RELEASE GENERIC", "");
  private static final String FAULTY_STEP = "link /a/small /a/b/hard";

  private enum Fault {
    NONE,
    PANIC,
    LINK_TOO_MANY
  }

  @TempDir Path folder;

  private static Outcome run(Fault fault, ScriptedGuest guest, Workload work) {
    List<StepResult> results = new ArrayList<>();
    for (Step step : work.steps()) {
      if (step.operation() == Operation.SH) {
        Ufs.format(work.disk(), UfsOptions.softUpdates(), 1, Contents.files(0));
      } else if (step.toString().equals(FAULTY_STEP) && fault == Fault.PANIC) {
        return ScriptedGuest.panic("boom");
      } else if (step.toString().equals(FAULTY_STEP) && fault == Fault.LINK_TOO_MANY) {
        work.disk().apply(Ufs.on(work.disk()).inode("/").field("di_nlink").setTo(9));
      }
      guest.reported.accept(step);
      results.add(ScriptedGuest.result(step, 0, ""));
    }
    return new Outcome(Outcome.Status.SURVIVED, List.of(), results, "", List.of(), Duration.ZERO);
  }

  private List<String> titlesOf(Fault fault) {
    VmOptions vm =
        ScriptedGuest.options(FREEBSD, (guest, work) -> run(fault, guest, work))
            .store(GuestStore.at(folder.resolve("cache")));
    Run run =
        Hunt.of(RunOptions.of(vm, folder.resolve("run")).seed(1))
            .bases(List.of("ufs2-su"))
            .inputs(Set.of(Hunt.Inputs.FAULTS))
            .trials(2)
            .run();
    assertThat(run.trials()).isEqualTo(2);
    return run.findings().stream().filter(SavedFinding::counts).map(SavedFinding::title).toList();
  }

  @Test
  void aPanicIsAFindingAndTheHuntGoesOn() {
    assertThat(titlesOf(Fault.PANIC)).contains("boom");
  }

  @Test
  void aBaseThatIsLeftUnsoundIsAFinding() {
    assertThat(titlesOf(Fault.LINK_TOO_MANY))
        .contains("a clean unmount breaks the rule link-count-high");
  }

  @Test
  void aSoundKernelHasNoFinding() {
    assertThat(titlesOf(Fault.NONE)).isEmpty();
  }
}
