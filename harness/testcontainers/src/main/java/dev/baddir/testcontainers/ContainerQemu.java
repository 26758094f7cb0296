package dev.baddir.testcontainers;

import dev.baddir.HarnessException;
import dev.baddir.vm.QemuHost;
import java.nio.file.Path;
import java.util.List;
import org.testcontainers.Testcontainers;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.images.builder.ImageFromDockerfile;

/**
 * QEMU in a container, for a host that has Docker and no QEMU. The engine must see this host's
 * files.
 *
 * <pre>{@code
 * Vm vm = Vm.boot(VmOptions.of(Guest.freebsd()).host(new ContainerQemu()));
 * }</pre>
 */
public final class ContainerQemu implements QemuHost {
  static final String DOCKERFILE = "dev/baddir/testcontainers/Dockerfile";

  /** Built on first use, and kept so that the engine's cache answers the next JVM. */
  private final ImageFromDockerfile image =
      new ImageFromDockerfile("localhost/baddir-qemu", false)
          .withFileFromClasspath("Dockerfile", DOCKERFILE);

  /** Asks nothing of the engine until a guest is started. */
  public ContainerQemu() {}

  /** A container is Linux, so a Mac's own hypervisor is of no use to it. */
  @Override
  public String accelerator() {
    return QemuHost.local().accelerator().equals("kvm") ? "kvm" : "tcg";
  }

  @Override
  public boolean sharesSockets() {
    return false;
  }

  @Override
  public String expose(int port) {
    try {
      Testcontainers.exposeHostPorts(port);
    } catch (RuntimeException e) {
      throw unusable(e);
    }
    return GenericContainer.INTERNAL_HOST_HOSTNAME;
  }

  @Override
  public String sshAddress() {
    return Wiring.QEMU_SSH_ADDRESS;
  }

  @Override
  public Running start(List<String> command, Path workspace, List<Path> inputs) {
    try {
      return new RunningContainer(
          new GenericContainer<>(image), new Wiring(command, workspace, inputs));
    } catch (RuntimeException e) {
      throw unusable(e);
    }
  }

  private static HarnessException unusable(RuntimeException cause) {
    return new HarnessException(
        "cannot run QEMU in a container (does `docker info` work?): " + cause.getMessage(), cause);
  }
}
