package dev.baddir.vm;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class JudgementTest {
  @Test
  void aLineThatAFloodWasInTheMiddleOfIsNoFinding() {
    String flood =
        "/mnt: bad dir ino 3 at offset 0: mangled entry\n".repeat(20_000)
            + "/mnt: bad dir ino 3 at offset 0: m";

    Judgement judgement =
        judgementOf(Outcome.Status.BLOCKED, Optional.empty(), flood, List.of(), Optional.empty());

    assertThat(judgement.findings())
        .map(Finding::title)
        .containsExactly("ufs_dirbad: bad dir ino N at offset N: mangled entry");
  }

  private static final Step REPAIR = Step.of(Operation.REPAIR);
  private static final String PANIC =
      TextFiles.read(Path.of("src/test/resources/freebsd/dup-alloc.console.log"));

  private static Judgement afterRepair(Status ending, String console, int status, String output) {
    return judgementOf(
        ending,
        Optional.empty(),
        console,
        List.of(ScriptedGuest.result(REPAIR, status, output)),
        Optional.empty());
  }

  @Test
  void aPanicAfterACleanFsckHasATitleOfItsOwn() {
    assertThat(afterRepair(Status.PANIC, PANIC, 0, "").findings())
        .map(Finding::title)
        .containsExactly("ffs_valloc: dup alloc (after fsck said clean)");
  }

  @Test
  void anFsckThatDiesLoopsOrHangsIsAFindingAndOneThatGivesUpIsNot() {
    assertThat(afterRepair(Status.SURVIVED, "", 139, "").findings())
        .map(Finding::title)
        .containsExactly("fsck died of SIGSEGV");
    assertThat(
            afterRepair(
                    Status.SURVIVED,
                    "",
                    Commands.FSCK_LOOPS,
                    "** Phase 1\nUNKNOWN FILE TYPE I=12\n")
                .findings())
        .map(Finding::title)
        .containsExactly("fsck never converges: UNKNOWN FILE TYPE");
    assertThat(
            judgementOf(Status.BLOCKED, Optional.empty(), "", List.of(), Optional.of(REPAIR))
                .findings())
        .map(Finding::kind)
        .containsExactly(Finding.Kind.CHECKER_HANG);
    assertThat(afterRepair(Status.SURVIVED, "", Commands.FSCK_GAVE_UP, ""))
        .isEqualTo(new Judgement(Status.UNREPAIRED, List.of()));
  }

  @Test
  void runningOutOfMemoryIsNotHeldAgainstTheKernel() {
    assertThat(
            judgementOf(
                Status.PANIC,
                Optional.empty(),
                "Kernel panic - not syncing: System is deadlocked on memory\n",
                List.of(),
                Optional.empty()))
        .isEqualTo(new Judgement(Status.OUT_OF_MEMORY, List.of()));
  }

  @Test
  void aBackgroundFsckThatHasToBeKilledIsAFinding() {
    Step background = Step.of(Operation.SH, "nice -n 4 fsck_ffs -p -B $dev");

    assertThat(
            judgementOf(Status.BLOCKED, Optional.empty(), "", List.of(), Optional.of(background))
                .findings())
        .map(Finding::kind)
        .containsExactly(Finding.Kind.CHECKER_HANG);
  }

  private static Judgement judgementOf(
      Status ending,
      Optional<Finding> stuck,
      String console,
      List<StepResult> results,
      Optional<Step> overdue) {
    return Judgement.of(
        ending, stuck, console, Symbols.NONE, results, overdue, (fault, output) -> fault);
  }
}
