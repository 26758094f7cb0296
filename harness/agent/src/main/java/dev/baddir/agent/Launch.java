package dev.baddir.agent;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.nbd.NbdServer;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What stands behind one QEMU: the disk's server, and the watchers of its serial ports. */
final class Launch implements AutoCloseable {

  private final ServedDisk bean;
  private final Path workspace;
  private final NbdServer server;
  private final List<PanicWatcher> watchers;
  private final boolean daemon;
  private boolean closed;

  /** Serves the chosen drive, and rewrites the command line to use it. */
  Launch(CommandLine line, Path directory, AgentOptions options) throws IOException {
    Drive drive = Drives.choose(line, options.drive());
    VirtualDisk disk = VirtualDisk.over(drive.open(directory));
    disk.arm(options.faultsFor(disk));
    bean = new ServedDisk(directory.resolve(drive.file()), disk);
    daemon = line.has("daemonize");
    workspace = Sockets.newFolder("baddir-agent");
    try {
      Path socket = workspace.resolve("nbd");
      drive.redirect().accept(socket);
      watchers =
          SerialPorts.tap(line, directory, workspace).stream()
              .map(log -> new PanicWatcher(log, bean::panicked))
              .toList();
      server = NbdServer.start(UnixDomainSocketAddress.of(socket), Map.of("", disk.device()));
    } catch (RuntimeException e) {
      removeWorkspace();
      throw e;
    }
  }

  ServedDisk bean() {
    return bean;
  }

  boolean isDaemon() {
    return daemon;
  }

  void started(long pid) {
    bean.started(pid, !watchers.isEmpty());
    watchers.forEach(PanicWatcher::start);
  }

  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      watchers.forEach(PanicWatcher::close);
      server.close();
      removeWorkspace();
      bean.ended();
    }
  }

  private void removeWorkspace() {
    try (Stream<Path> files = Files.list(workspace)) {
      for (Path file : files.toList()) {
        Files.deleteIfExists(file);
      }
      Files.delete(workspace);
    } catch (IOException e) {
      Agent.say("warning: cannot remove " + workspace + ": " + e);
    }
  }
}
