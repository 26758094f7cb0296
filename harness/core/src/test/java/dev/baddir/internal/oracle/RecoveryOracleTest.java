package dev.baddir.internal.oracle;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.profile.Profile;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class RecoveryOracleTest {
  private static Finding failure(OperatingSystem system, FileSystemType type, String fsckOutput) {
    List<StepResult> results =
        List.of(
            ScriptedGuest.result(Step.parse("fsck -p"), 1, fsckOutput),
            ScriptedGuest.result(Step.parse("mount rw"), 1, ""));
    Outcome outcome =
        new Outcome(Outcome.Status.REFUSED, List.of(), results, "", List.of(), Duration.ZERO);
    return RecoveryOracle.failure(
            Profile.of(system, type), VirtualDisk.blank(4096).snapshot(), outcome)
        .orElseThrow();
  }

  /** sbin/fsck_ffs/suj.c gives up with errx(1, ...). */
  @Test
  void fsckFfsHasFailedWhenItExitsWithOne() {
    Finding finding =
        failure(
            OperatingSystem.FREEBSD,
            FileSystemType.UFS2,
            "** SU+J Recovering /dev/vtbd1\nfsck_ffs: Directory 3 name not found\n");

    assertThat(finding.title()).isEqualTo("fsck -p fails: fsck_ffs: Directory N name not found");
    assertThat(finding.hasTitle("mount rw fails")).isTrue();
  }

  /** e2fsck(8): 1 is "File system errors corrected". */
  @Test
  void e2fsckHasNot() {
    assertThat(failure(OperatingSystem.LINUX, FileSystemType.EXT4, "").title())
        .isEqualTo("mount rw fails");
  }

  @Test
  void aRecoveryThatNeverRanAccusesNobody() {
    assertThatThrownBy(
            () ->
                MissingProgram.ruleOut(
                    ScriptedGuest.result(Step.parse("fsck -p"), 127, "sh: nice: not found\n")))
        .isInstanceOf(HarnessException.class)
        .hasMessage("the guest lacks a program for the step 'fsck -p': sh: nice: not found");
  }
}
