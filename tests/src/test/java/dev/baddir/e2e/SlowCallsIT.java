package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What is slow, or not running at all, is no hang. */
class SlowCallsIT {
  /** The shortest limit under which a hang counts. */
  private static Duration decidingLimit(Vm vm) {
    return vm.usualLimit().dividedBy(2);
  }

  private static void assertHarmless(Outcome outcome) {
    assertThat(outcome.findings()).isEmpty();
    assertThat(outcome.status()).isIn(Status.SURVIVED, Status.BLOCKED);
  }

  private static void signalOwnQemus(String signal) {
    ProcessHandle.current()
        .descendants()
        .filter(child -> child.info().command().orElse("").contains("qemu-system"))
        .forEach(qemu -> Cli.tool("sh", "-c", "kill -" + signal + " " + qemu.pid()));
  }

  abstract static class AnyGuest {
    abstract void format(Vm vm, VirtualDisk disk);

    @ParameterizedTest
    @CsvSource({"mount rw, 5", "fsck -fn, 1"})
    void timeInWhichQemuDoesNotRunDoesNotCount(String step, int seconds, Vm vm, VirtualDisk disk) {
      format(vm, disk);

      disk.arm(Fault.of(new Effect.Delay(Duration.ofMillis(1))).times(1));
      disk.onFault(
          firstRequest -> {
            signalOwnQemus("STOP");
            CompletableFuture.delayedExecutor(9, TimeUnit.SECONDS)
                .execute(() -> signalOwnQemus("CONT"));
          });

      Outcome outcome = vm.attempt(Workload.of(disk, step), Duration.ofSeconds(seconds));

      assertThat(outcome.io()).anyMatch(request -> !request.faults().isEmpty());
      assertHarmless(outcome);
    }

    /** A stopped worker takes no alarm, so the executor never reports. */
    @Test
    void anIdleGuestIsNoHang(Vm vm, VirtualDisk disk) {
      Outcome outcome =
          vm.attempt(Workload.of(disk, "sh kill -STOP $PPID"), Duration.ofMillis(500));

      assertThat(outcome.findings()).isEmpty();
      assertThat(outcome.status()).isEqualTo(Status.BLOCKED);
    }

    @Test
    void aCallThatKeepsASlowDiskBusyIsNoHang(Vm vm, VirtualDisk disk) {
      format(vm, disk);
      disk.arm(Fault.of(new Effect.Delay(decidingLimit(vm).dividedBy(4))));

      assertHarmless(vm.attempt(Workload.of(disk, "mount rw", "umount"), decidingLimit(vm)));
    }
  }

  @Nested
  @QemuTest(guest = "linux")
  class OnLinux extends AnyGuest {
    @Override
    void format(Vm vm, VirtualDisk disk) {
      vm.attach(disk).format(FileSystemType.EXT3);
    }
  }

  @Nested
  @QemuTest(guest = "freebsd")
  class OnFreeBsd extends AnyGuest {
    @Override
    void format(Vm vm, VirtualDisk disk) {
      vm.newfs(disk, UfsOptions.plain().ufs1().blockSize(4096));
    }

    /** No signal ends fspacectl while it walks the holes. */
    @Test
    void aCallThatComputesForLongIsNoHang(Vm vm, VirtualDisk disk) {
      format(vm, disk);

      assertHarmless(
          vm.attempt(
              Workload.of(
                  disk,
                  "mount rw",
                  "write-through /f 70647 22715500347",
                  "punch /f 104 131073",
                  "umount"),
              decidingLimit(vm)));
    }

    /** This walk would take many minutes. */
    @Test
    void aCallThatOutlastsAllPatienceIsNoHangOnASoundImage(Vm vm, VirtualDisk disk) {
      vm.newfs(disk, UfsOptions.plain().blockSize(8192));
      Workload steps =
          Workload.of(
              disk,
              "mount rw",
              "write-through /f 1 4000000000000",
              "punch /f 104 131073",
              "umount");

      Outcome sound = Round.of(steps, Round.SOUND).run(vm, decidingLimit(vm));
      Outcome damaged = Round.of(steps, "any damage").run(vm, decidingLimit(vm));

      assertThat(sound.findings()).isEmpty();
      assertThat(sound.status()).isEqualTo(Status.BLOCKED);
      assertThat(damaged.status()).isEqualTo(Status.HANG);
    }

    @ParameterizedTest
    @ValueSource(
        strings = {
          "ffs_lock-ea8a65",
          "ffs_susp_ioctl-62dd26",
          "ffs_unmount-a33932",
          "ffs_unmount-after-fsck-said-clean-7a28f0"
        })
    void aRealHangIsStillOne(String name, Vm vm) {
      assumeTrue(vm.kernel().version().contains(" 15.0"), "these are known only of FreeBSD 15.0");

      Outcome outcome =
          SavedFinding.open(Path.of("../docs/found/hang-under-" + name)).load().reproduce(vm);

      assertThat(outcome.status()).isEqualTo(Status.HANG);
    }
  }
}
