package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Effect;
import dev.baddir.disk.Fault;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.hunt.Hunt;
import dev.baddir.hunt.Inputs;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

/** Runs wherever there is a FreeBSD guest. */
@QemuTest(guest = "freebsd")
class FreeBsdRacesIT {
  @Test
  void oneScheduleGivesOneOrderAndAnotherAnother(Vm vm) {
    Schedules.giveOneOrderEach(vm);
  }

  @Test
  void aThreadThatWaitsForAHeldRequestIsNoHang(Vm vm) {
    Schedules.holdARequestWithNoHang(vm);
  }

  /** The disk takes so long over an inode that two processes are stuck, one behind the other. */
  @Test
  void aHangOfSeveralThreadsSaysWhoHoldsTheLock(Vm vm) {
    VirtualDisk disk = Samples.sound();
    disk.arm(Ufs.on(disk).inode("/big").aim(Fault.of(new Effect.Delay(Duration.ofSeconds(8)))));

    Outcome outcome =
        vm.attempt(
            Workload.of(disk, "mount ro", "sh ls -d $mnt/big & ls -d $mnt/big"),
            Duration.ofSeconds(1));

    Finding hang = outcome.finding().orElseThrow();
    assertThat(hang.frames()).containsSubsequence("bwait", "ffs_vgetf");
    assertThat(hang.report())
        .containsPattern(
            "thread \\d+ \\(ls\\) waits for the lock ufs, which thread \\d+ \\(ls\\) holds");
  }

  @Test
  void theModelJudgesFat(RunOptions options) {
    Run run =
        Hunt.of(options.seed(1))
            .inputs(Set.of(Inputs.SOUND))
            .bases(List.of("fat12", "fat16"))
            .trials(10)
            .run();

    assertThat(Hunt.callsIn(run)).isGreaterThan(500);
  }
}
