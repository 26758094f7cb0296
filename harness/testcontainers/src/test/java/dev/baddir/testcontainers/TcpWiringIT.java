package dev.baddir.testcontainers;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.images.Guest;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.QemuHost;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;

/** One guest's life, with QEMU reached over TCP alone. */
class TcpWiringIT {
  static boolean hasDocker() {
    return !System.getenv().getOrDefault("DOCKER_HOST", "").isBlank()
        || Files.exists(Path.of("/var/run/docker.sock"));
  }

  @Test
  void withALocalQemu() {
    diskSshConsoleAndMonitorWork(QemuHost.localOverTcp());
  }

  @Test
  @EnabledIf(
      value = "hasDocker",
      disabledReason = "no container engine: DOCKER_HOST is unset, and no /var/run/docker.sock")
  void withQemuInAContainer() {
    diskSshConsoleAndMonitorWork(new ContainerQemu());
  }

  private static void diskSshConsoleAndMonitorWork(QemuHost host) {
    VirtualDisk disk = VirtualDisk.blank(1 << 20);
    disk.write(0, "host".getBytes(US_ASCII));
    try (Vm vm = Vm.boot(VmOptions.of(Guest.linux()).host(host))) {
      String device = vm.attach(disk).path();
      assertThat(vm.exec("head -c 4 " + device).output()).isEqualTo("host");
      vm.exec("printf guest | dd conv=fsync of=" + device);
      assertThat(disk.read(0, 5)).asString(US_ASCII).isEqualTo("guest");

      // Only the console tells of a panic, and only the monitor brings the guest back.
      assertThatThrownBy(() -> vm.exec("echo c >/proc/sysrq-trigger"))
          .isInstanceOf(KernelFailure.class)
          .hasMessageContaining("sysrq");
      assertThat(vm.exec("echo back").output()).isEqualToIgnoringWhitespace("back");
    }
  }
}
