package dev.baddir.testcontainers;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.github.dockerjava.api.model.Device;
import com.github.dockerjava.api.model.HostConfig;
import com.github.dockerjava.api.model.Ports;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class WiringTest {
  private static HostConfig config(String accelerator) {
    HostConfig config = HostConfig.newHostConfig();
    new Wiring(
            List.of("qemu-system-x86_64", "-accel", accelerator),
            Path.of("/w"),
            List.of(Path.of("/guests/disk")))
        .applyTo(config);
    return config;
  }

  @Test
  void filesKeepTheirPathsAndOnlyTheWorkspaceIsWritable() {
    assertThat(config("tcg").getBinds())
        .extracting(Object::toString)
        .containsExactly("/w:/w:rw", "/guests/disk:/guests/disk:ro");
  }

  @Test
  void sshIsPublishedOnLoopbackAlone() {
    assertThat(config("tcg").getPortBindings().getBindings().values())
        .flatMap(List::of)
        .extracting(binding -> ((Ports.Binding) binding).getHostIp())
        .containsExactly("127.0.0.1");
  }

  @Test
  void kvmIsPassedInOnlyWhenItIsUsed() {
    assertThat(config("kvm").getDevices())
        .extracting(Device::getPathOnHost)
        .containsExactly("/dev/kvm");
    assertThat(config("tcg").getDevices()).isNullOrEmpty();
  }

  @Test
  void theDockerfileShipsWithTheProgramsThatAreRun() {
    assertThat(getClass().getClassLoader().getResourceAsStream(ContainerQemu.DOCKERFILE))
        .asString(UTF_8)
        .contains("qemu-system-x86", "qemu-utils", Wiring.RELAY.get(0));
  }
}
