package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Threads;
import dev.baddir.disk.nbd.NbdServer;
import dev.baddir.disk.vhost.VhostUserServer;
import dev.baddir.images.internal.Folders;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One QEMU process and everything that is wired to it. */
final class Machine implements AutoCloseable {
  private static final Map<String, Object> SNAPSHOT =
      Map.of(
          "tag",
          "ready",
          "vmstate",
          Blueprint.STATE_NODE,
          "devices",
          List.of(Blueprint.STATE_NODE));
  private static final Duration START_LIMIT = Duration.ofMinutes(1);

  final Blueprint blueprint;
  final Path workspace;
  final Bay bay = new Bay();
  final Mailbox mailbox = new Mailbox();
  final Console console;
  final Qmp qmp;
  final Ssh ssh;

  private @Nullable TranslationCache translations;
  private final QemuHost host;
  private final QemuHost.Running qemu;
  private final Deque<AutoCloseable> parts = new ArrayDeque<>();

  /** Starts QEMU, paused, on a copy of a saved state or else on a fresh one. */
  Machine(Blueprint blueprint, Optional<Path> savedState, KeyPair key) throws IOException {
    this.blueprint = blueprint;
    this.host = blueprint.options().host;
    this.workspace = newWorkspace();
    parts.push(() -> Folders.delete(workspace));
    try {
      if (savedState.isPresent()) {
        Files.copy(savedState.get(), stateFile());
      } else {
        String complaint =
            run(host, blueprint.createState(workspace), workspace, blueprint.inputs());
        if (!Files.exists(stateFile())) {
          throw new HarnessException("qemu-img cannot use the guest's disk: " + complaint);
        }
      }
      ServerSocketChannel serial = own(Sockets.listen(addressFor("serial")));
      ServerSocketChannel monitor = own(Sockets.listen(addressFor("qmp")));
      qemu =
          own(
              host.start(
                  command(serial.getLocalAddress(), monitor.getLocalAddress()),
                  workspace,
                  blueprint.inputs()));
      console = own(new Console(accept(serial)));
      qmp = own(new Qmp(accept(monitor)));
      ssh = own(new Ssh(this::sshAddress, key));
    } catch (VmLostException e) {
      throw failedToStart();
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private HarnessException failedToStart() {
    Optional<QemuHost.Running> started =
        parts.stream()
            .filter(QemuHost.Running.class::isInstance)
            .map(QemuHost.Running.class::cast)
            .findFirst();
    started.ifPresent(running -> Waits.forAny(Duration.ofSeconds(2), running.ended()));
    close();
    return new HarnessException(
        "QEMU did not start: "
            + started.map(running -> Text.printableLines(running.ended().join())).orElse(""));
  }

  /** A private folder, with a path short enough for a Unix socket. */
  static Path newWorkspace() throws IOException {
    Path usual = Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath();
    return Files.createTempDirectory(
        usual.toString().length() < 60 ? usual : Path.of("/tmp"), "baddir-vm");
  }

  static String run(QemuHost host, List<String> command, Path workspace, List<Path> inputs) {
    try (QemuHost.Running tool = host.start(command, workspace, inputs)) {
      return Waits.forAny(START_LIMIT, tool.ended()) ? tool.ended().join() : "no answer";
    }
  }

  private <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  Path stateFile() {
    return workspace.resolve(Blueprint.STATE_FILE);
  }

  private SocketAddress addressFor(String name) {
    return host.sharesSockets()
        ? UnixDomainSocketAddress.of(workspace.resolve(name))
        : new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
  }

  private List<String> command(SocketAddress serial, SocketAddress monitor) {
    SocketAddress disks =
        own(NbdServer.start(addressFor("nbd"), Map.of("test", bay, "mailbox", mailbox))).address();
    List<String> command = new ArrayList<>(blueprint.hardware());
    command.addAll(
        List.of(
            "-chardev", "socket,id=" + Blueprint.SERIAL_ID + "," + endpoint(serial, ""),
            "-chardev", "socket,id=qmp," + endpoint(monitor, ""),
            "-blockdev",
                "qcow2,node-name="
                    + Blueprint.STATE_NODE
                    + ",cache.no-flush=on,file.driver=file,file.filename="
                    + escaped(stateFile()),
            // With restrict=on the guest reaches nothing, and only the forwarded port reaches it.
            "-netdev",
                "user,id=net,restrict=on,ipv6=off,hostfwd=tcp:" + host.sshAddress() + "-:22"));
    if (blueprint.usesVhostUser()) {
      if (!host.sharesSockets() || !System.getProperty("os.name").equals("Linux")) {
        throw new HarnessException(
            "vhost-user needs Linux, and QEMU on this host: use the nbd transport");
      }
      command.addAll(
          List.of(
              "-chardev",
              "socket,id=test,path="
                  + escaped(
                      own(VhostUserServer.startForSnapshots(workspace.resolve("vhost"), bay))
                          .socket())));
    }
    for (String export :
        blueprint.usesVhostUser() ? List.of("mailbox") : List.of("test", "mailbox")) {
      command.addAll(
          List.of(
              "-blockdev",
              "nbd,node-name="
                  + export
                  + ",export="
                  + export
                  + ",discard=unmap,server.type="
                  + (host.sharesSockets() ? "unix," : "inet,")
                  + endpoint(disks, "server.")));
    }
    return command;
  }

  private String endpoint(SocketAddress address, String prefix) {
    return address instanceof InetSocketAddress tcp
        ? prefix + "host=" + host.expose(tcp.getPort()) + "," + prefix + "port=" + tcp.getPort()
        : prefix + "path=" + escaped(((UnixDomainSocketAddress) address).getPath());
  }

  private static String escaped(Path path) {
    return path.toString().replace(",", ",,");
  }

  private SocketChannel accept(ServerSocketChannel listener) {
    CompletableFuture<SocketChannel> accepted = new CompletableFuture<>();
    Threads.start(
        "accept",
        () -> {
          try (listener) {
            accepted.complete(listener.accept());
          } catch (IOException e) {
            accepted.completeExceptionally(e);
          }
        });
    Waits.forAny(START_LIMIT, accepted, qemu.ended());
    if (!accepted.isDone() || accepted.isCompletedExceptionally()) {
      throw new VmLostException("QEMU did not connect");
    }
    return accepted.join();
  }

  private InetSocketAddress sshAddress() {
    String table =
        qmp.execute("human-monitor-command", Map.of("command-line", "info usernet")).asText();
    Matcher forward = Pattern.compile("HOST_FORWARD\\]\\s+\\d+\\s+\\S+\\s+(\\d+)").matcher(table);
    if (!forward.find()) {
      throw new HarnessException("QEMU forwards no port to the guest's SSH: " + table);
    }
    return qemu.reach(Integer.parseInt(forward.group(1)));
  }

  CompletableFuture<String> ended() {
    return qemu.ended();
  }

  void resume() {
    qmp.execute("cont", Map.of());
  }

  /** Saves the guest's memory and its own disk, and leaves it paused. The test disk is left out. */
  void save() {
    mailbox.withReadsReleased(() -> qmp.execute("stop", Map.of()));
    qmp.runJob("snapshot-save", SNAPSHOT);
  }

  void useTranslationCache(String location) {
    translations = location.isEmpty() ? null : new TranslationCache(stateFile(), location);
  }

  /** Goes back to the saved state, with the drive empty, and runs. */
  void load(boolean codeIsUnchanged) {
    if (translations != null) {
      translations.keep(codeIsUnchanged);
    }
    bay.insert(null);
    ssh.disconnect();
    mailbox.withReadsReleased(() -> qmp.execute("stop", Map.of()));
    qmp.runJob("snapshot-load", SNAPSHOT);
    qmp.forgetRestart();
    console.forgetPanic();
    resume();
  }

  @Override
  public synchronized void close() {
    while (!parts.isEmpty()) {
      try {
        parts.pop().close();
      } catch (Exception e) {
        // Go on to the rest: above all, to QEMU.
      }
    }
  }
}
