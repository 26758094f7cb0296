package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.baddir.HarnessException;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.hunt.Trial;
import dev.baddir.junit.HuntTest;
import dev.baddir.junit.QemuTest;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Device;
import dev.baddir.vm.Device.Mount;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions.Transport;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.List;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@QemuTest(guest = "linux")
class LinuxVmIT {
  @Test
  void aPanicEndsTheWaitingCommandAndTheGuestComesBack(Vm vm) {
    Device device = vm.attach(Samples.oopsesLinux());

    assertThat(catchThrowableOfType(KernelFailure.class, device::mountReadOnly).finding().title())
        .isEqualTo(Samples.LINUX_OOPS);
    assertThat(vm.exec("echo alive").output()).isEqualTo("alive\n");
    assertThat(vm.console()).contains("Linux version").doesNotContain("divide error");
  }

  @Test
  void aPanicAfterTheLastCommandIsReportedOnceByTheNextUse(Vm vm, VirtualDisk disk) {
    vm.run(Workload.of(disk, "sh (sleep 2; echo c >/proc/sysrq-trigger) >/dev/null 2>&1 &"));
    Awaitility.await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> vm.console().contains("Kernel panic"));

    assertThatThrownBy(vm::checkAlive)
        .isInstanceOf(KernelFailure.class)
        .hasMessageContaining("sysrq");
    assertThat(vm.exec("echo alive").output()).isEqualTo("alive\n");
  }

  @Test
  void linuxReadsWhatJavaFormatted(Vm vm) {
    VirtualDisk disk = Samples.sound();
    try (Mount mount = vm.attach(disk).mountReadOnly()) {
      assertThat(mount.isReadOnly()).isTrue();
      assertThat(
              vm.exec("cd /mnt; find . | cut -c2-")
                  .output()
                  .lines()
                  .map(path -> path.isEmpty() ? "/" : path))
          .containsExactlyInAnyOrderElementsOf(
              Ufs.on(disk).list().stream().map(Entry::path).toList());
    }
  }

  @ParameterizedTest
  @EnumSource(Transport.class)
  void formatsFillsAndChecksOverEachTransport(Transport transport, RunOptions options) {
    Samples.roundTrip(options.vm().transport(transport));
  }

  @Test
  void everyStepLeavesTheSameTreeInEachOfItsForms(RunOptions options) {
    StepForms.agree(options.vm());
  }

  @Test
  void aJobThatStopsEarlyDoesNotLeaveTheExecutorUnprivileged(Vm vm, VirtualDisk disk) {
    assertThat(vm.attempt(Workload.of(disk, "unprivileged", "mount ro")).status())
        .isEqualTo(Status.REFUSED);
    assertThat(vm.attempt(Workload.readEverything(Samples.sound())).status())
        .isEqualTo(Status.SURVIVED);
  }

  @Test
  void aBlockedWorkloadIsNoFindingAndAStuckKernelIsOne(Vm vm, VirtualDisk disk) {
    vm.attach(disk).format(FileSystemType.EXT3);
    Outcome blocked = vm.attempt(Workload.of(disk, "sh sleep 999"), Duration.ofSeconds(1));
    Outcome stuck =
        vm.attempt(
            Workload.of(disk, "mount rw", "sh fsfreeze --freeze $mnt", "mkdir /never"),
            Duration.ofSeconds(2));

    assertThat(blocked)
        .returns(Status.BLOCKED, Outcome::status)
        .returns(List.of(), Outcome::findings);
    assertThat(stuck.status()).isEqualTo(Status.HANG);
    assertThat(stuck.finding().orElseThrow().frames()).contains("do_mkdirat");
  }

  @Test
  void aGuestThatLosesSshdOrFloodsItsConsoleIsUsableAgain(Vm vm, VirtualDisk disk) {
    vm.run(Workload.of(disk, "sh killall dropbear"));
    assertThatThrownBy(() -> vm.exec("true"))
        .isInstanceOf(HarnessException.class)
        .hasMessageContaining("sshd does not answer");
    assertThat(
            vm.attempt(
                    Workload.of(disk, "sh while :; do echo flood >/dev/kmsg; done"),
                    Duration.ofSeconds(1))
                .console())
        .contains("flood");

    assertThat(vm.exec("echo alive").output()).isEqualTo("alive\n");
  }

  @Test
  void rootHasNoEmptyPasswordAndTheGuestNoWayOut(Vm vm) throws IOException {
    try (ServerSocket host = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String connect = "nc -w 2 %s %d -e true";
      assertThat(vm.exec(connect.formatted("10.0.2.15", 22)).status())
          .as("nc to the guest's own sshd")
          .isZero();
      // Unrestricted, QEMU would carry this to the listener above.
      assertThat(vm.exec(connect.formatted("10.0.2.2", host.getLocalPort())).status()).isEqualTo(1);
      host.setSoTimeout(1);
      assertThatThrownBy(host::accept).isInstanceOf(SocketTimeoutException.class);
    }
    assertThat(vm.exec("grep ^root: /etc/passwd").output()).startsWith("root:*:");
  }

  @Test
  void aFaultArmedByStructureFiresAndShowsInTheTrace(Vm vm) {
    VirtualDisk disk = Samples.sound();
    disk.arm(Ufs.on(disk).inode("/big").aim(Fault.error(Errno.EIO)));
    Outcome outcome = vm.attempt(Workload.readEverything(disk));

    assertThat(outcome.io()).anyMatch(io -> !io.faults().isEmpty());
    assertThat(outcome.console()).contains("I/O error");
  }

  @HuntTest(findings = "target/no-findings")
  void aHuntTestRunsOnASoundDiskByDefault(Trial trial) {
    assertThat(trial.run(Workload.readEverything(trial.disk())).failures()).isEmpty();
  }
}
