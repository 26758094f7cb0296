package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.hunt.Hunt;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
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

  /** A request fails during a rename, and the kernel's own forced unmount then keeps a lock. */
  @Test
  void aHangOfSeveralThreadsSaysWhoHoldsTheLock(Vm vm) {
    assumeTrue(vm.kernel().version().contains(" 15.0"), "this hang is known only of FreeBSD 15.0");

    Outcome outcome =
        SavedFinding.open(Path.of("../docs/found/hang-under-ffs_lock-ea8a65")).load().reproduce(vm);

    assertThat(outcome.status()).isEqualTo(Outcome.Status.HANG);
    assertThat(outcome.finding().orElseThrow().report())
        .containsPattern(
            "waits for the lock ufs, which thread \\d+ \\(deferred_unmount.*\\) holds");
  }

  @Test
  void theModelJudgesFat(RunOptions options) {
    Run run =
        Hunt.of(options.seed(1))
            .inputs(Set.of(Hunt.Inputs.SOUND))
            .bases(List.of("fat12", "fat16"))
            .trials(10)
            .run();

    assertThat(Hunt.callsIn(run)).isGreaterThan(500);
  }
}
