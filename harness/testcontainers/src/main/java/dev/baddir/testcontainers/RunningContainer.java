package dev.baddir.testcontainers;

import dev.baddir.disk.internal.Threads;
import dev.baddir.vm.QemuHost;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.wait.strategy.Wait;

/**
 * One command in a container of its own, which Testcontainers removes if the JVM dies. The command
 * is not the main process, so one that ends at once is no failed start.
 */
final class RunningContainer implements QemuHost.Running {
  private final GenericContainer<?> container;
  private final CompletableFuture<String> ended = new CompletableFuture<>();

  RunningContainer(GenericContainer<?> container, Wiring wiring) {
    this.container = container;
    container
        .withCommand(Wiring.RELAY.toArray(String[]::new))
        .withExposedPorts(Wiring.PUBLISHED_PORT)
        .withCreateContainerCmdModifier(
            create -> wiring.applyTo(Objects.requireNonNull(create.getHostConfig())))
        .waitingFor(Wait.forLogMessage(".*listening on.*", 1))
        .start();
    Threads.start("qemu-container", () -> ended.complete(run(wiring)));
  }

  private String run(Wiring wiring) {
    try {
      return container
          .execInContainer(wiring.commandAsOwner().toArray(String[]::new))
          .getStdout()
          .strip();
    } catch (IOException | InterruptedException | RuntimeException e) {
      return "the container was lost: " + e;
    }
  }

  @Override
  public CompletableFuture<String> ended() {
    return ended;
  }

  /** QEMU's port is always the one behind the relay. */
  @Override
  public InetSocketAddress reach(int port) {
    return new InetSocketAddress(
        InetAddress.getLoopbackAddress(), container.getMappedPort(Wiring.PUBLISHED_PORT));
  }

  @Override
  public void close() {
    try {
      container.stop();
    } finally {
      ended.complete("");
    }
  }
}
