package dev.baddir.internal.qemu;

import dev.baddir.HarnessException;
import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Threads;
import dev.baddir.disk.internal.vhost.VhostUserServer;
import dev.baddir.disk.nbd.NbdServer;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.internal.support.Waits;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One QEMU process and everything that is wired to it. */
public final class Machine implements AutoCloseable {
  private static final Map<String, Object> SNAPSHOT =
      Map.of(
          "tag", "ready", "vmstate", Hardware.STATE_NODE, "devices", List.of(Hardware.STATE_NODE));

  private static final Map<String, Object> SHIFT_RELEASED =
      Map.of(
          "events",
          List.of(
              Map.of(
                  "type",
                  "key",
                  "data",
                  Map.of("down", false, "key", Map.of("type", "qcode", "data", "shift")))));

  /**
   * What a machine can do without, and the guest cannot see.
   *
   * @param ring see {@link Hardware#stateNode}
   */
  public record Extras(Optional<Path> plugin, boolean ring) {}

  public final TestDrive testDrive = new TestDrive();
  public final Console console;

  /** Present if QEMU has the plugin. */
  public final Optional<BlockMap> blocks;

  private final Qmp qmp;
  private final Path workspace;
  private final Host host;
  private final Host.Child qemu;
  private final Deque<AutoCloseable> parts = new ArrayDeque<>();
  private @Nullable TranslationCache translations;
  private boolean running;
  private boolean loaded;

  /**
   * Starts QEMU, paused, on a copy of a saved state or else on a fresh one.
   *
   * @param mailbox the second drive
   */
  public Machine(
      Host host, Hardware hardware, Optional<Path> savedState, BlockDevice mailbox, Extras extras)
      throws IOException {
    this.host = host;
    this.workspace = Host.newWorkspace();
    parts.push(() -> Folders.delete(workspace));
    CompletableFuture<String> output = CompletableFuture.completedFuture("");
    try {
      if (savedState.isPresent()) {
        Files.copy(savedState.get(), stateFile());
      } else {
        String complaint =
            host.run(hardware.createState(stateFile()), workspace, hardware.boot().inputs());
        if (!Files.exists(stateFile())) {
          throw new HarnessException("qemu-img cannot use the guest's disk: " + complaint);
        }
      }
      ServerSocketChannel serial = own(Sockets.listen(addressFor("serial")));
      ServerSocketChannel monitor = own(Sockets.listen(addressFor("qmp")));
      List<String> command = hardware.command();
      Collections.addAll(
          command,
          "-chardev",
          "socket,id=" + Hardware.SERIAL_ID + "," + endpoint(serial.getLocalAddress(), ""));
      Collections.addAll(
          command, "-chardev", "socket,id=qmp," + endpoint(monitor.getLocalAddress(), ""));
      Collections.addAll(command, "-blockdev", hardware.stateNode(stateFile(), extras.ring));
      // With restrict=on the guest reaches nothing, and only the forwarded port reaches it.
      Collections.addAll(
          command,
          "-netdev",
          "user,id=net,restrict=on,ipv6=off,hostfwd=tcp:" + host.sshAddress().get() + "-:22");
      serveDrives(hardware.vhostUser(), mailbox, command);
      Path map = workspace.resolve("blocks");
      blocks = extras.plugin.isPresent() ? Optional.of(new BlockMap(map)) : Optional.empty();
      extras.plugin.ifPresent(
          file ->
              Collections.addAll(
                  command, "-plugin", Hardware.escaped(file) + ",map=" + Hardware.escaped(map)));
      qemu = own(host.starter().start(command, workspace, hardware.boot().inputs()));
      output = qemu.ended();
      console = own(new Console(accept(serial)));
      qmp = own(new Qmp(accept(monitor)));
    } catch (VmLostException e) {
      Waits.forAny(Duration.ofSeconds(2), output);
      close();
      throw new HarnessException("QEMU did not start: " + Text.printableLines(output.join()), e);
    } catch (IOException | RuntimeException e) {
      close();
      throw e;
    }
  }

  private <T extends AutoCloseable> T own(T part) {
    parts.push(part);
    return part;
  }

  public Path stateFile() {
    return workspace.resolve("state.qcow2");
  }

  private SocketAddress addressFor(String name) {
    return host.sharesSockets()
        ? UnixDomainSocketAddress.of(workspace.resolve(name))
        : new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
  }

  private void serveDrives(boolean vhostUser, BlockDevice mailbox, List<String> command) {
    SocketAddress disks =
        own(NbdServer.start(addressFor("nbd"), Map.of("test", testDrive, "mailbox", mailbox)))
            .address();
    if (vhostUser) {
      if (!host.sharesSockets() || !System.getProperty("os.name").equals("Linux")) {
        throw new HarnessException(
            "vhost-user needs Linux, and QEMU on this host: use the nbd transport");
      }
      Path socket =
          own(VhostUserServer.startForSnapshots(workspace.resolve("vhost"), testDrive)).socket();
      Collections.addAll(command, "-chardev", "socket,id=test,path=" + Hardware.escaped(socket));
    }
    String server =
        ",discard=unmap,server.type="
            + (host.sharesSockets() ? "unix," : "inet,")
            + endpoint(disks, "server.");
    for (String export : vhostUser ? List.of("mailbox") : List.of("test", "mailbox")) {
      Collections.addAll(
          command, "-blockdev", "nbd,node-name=" + export + ",export=" + export + server);
    }
  }

  private String endpoint(SocketAddress address, String prefix) {
    return address instanceof InetSocketAddress tcp
        ? prefix
            + "host="
            + host.expose().apply(tcp.getPort())
            + ","
            + prefix
            + "port="
            + tcp.getPort()
        : prefix + "path=" + Hardware.escaped(((UnixDomainSocketAddress) address).getPath());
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
    Waits.forAny(Host.START_LIMIT, accepted, qemu.ended());
    if (!accepted.isDone() || accepted.isCompletedExceptionally()) {
      throw new VmLostException("QEMU did not connect");
    }
    return accepted.join();
  }

  /** Asks QEMU's monitor for people, which knows some things that QMP does not. */
  public String monitor(String command) {
    return qmp.execute("human-monitor-command", Map.of("command-line", command)).asText();
  }

  /** Where this JVM reaches the guest's port 22. */
  public InetSocketAddress sshAddress() {
    String table = monitor("info usernet");
    Matcher forward = Pattern.compile("HOST_FORWARD\\]\\s+\\d+\\s+\\S+\\s+(\\d+)").matcher(table);
    if (!forward.find()) {
      throw new HarnessException("QEMU forwards no port to the guest's SSH: " + table);
    }
    return qemu.reach().apply(Integer.parseInt(forward.group(1)));
  }

  /** Completes, with what QEMU printed, when it ends. */
  public CompletableFuture<String> ended() {
    return qemu.ended();
  }

  /** Completes when the guest resets its own machine, as on a triple fault. */
  public CompletableFuture<String> restart() {
    return qmp.restart();
  }

  public void forgetRestart() {
    qmp.forgetRestart();
  }

  /** Waits for an event, or for the guest or QEMU to fail. False if neither came in time. */
  public boolean await(Duration limit, CompletableFuture<?> event) {
    return Waits.forAny(limit, event, console.panic(), restart(), ended());
  }

  /** Whether the kernel has panicked, or reset the machine. */
  public boolean isDown() {
    console.position(); // A panic may have been printed but not yet read.
    return console.panic().isDone() || restart().isDone();
  }

  public void injectNmi() {
    qmp.execute("inject-nmi", Map.of());
  }

  public void sendBreak() {
    qmp.execute("chardev-send-break", Map.of("id", Hardware.SERIAL_ID));
  }

  /** How much the guest has read from all its drives. */
  public long bytesRead() {
    return qmp.execute("query-blockstats", Map.of())
        .valueStream()
        .mapToLong(device -> device.at("/stats/rd_bytes").asLong())
        .sum();
  }

  /** Whether it has been paused, by this class or by gdb. */
  public boolean isStopped() {
    return qmp.isStopped();
  }

  /** Whether the host has let QEMU run since the last call. */
  public boolean hasRun() {
    return qmp.ping();
  }

  /** Whether all CPUs are halted, at one of a few looks: an idle one still takes interrupts. */
  public boolean idles() {
    return IntStream.range(0, 20).anyMatch(any -> !monitor("info registers -a").contains("HLT=0"));
  }

  /** Opens QEMU's stub for gdb, on a socket in a folder that only this user can enter. */
  public Path openGdbStub() {
    if (!host.sharesSockets()) {
      throw new HarnessException("gdb needs QEMU on this host, where it can use a private socket");
    }
    Path socket = workspace.resolve("gdb");
    if (!Files.exists(socket)) {
      Map<String, Object> address =
          Map.of("type", "unix", "data", Map.of("path", socket.toString()));
      Map<String, Object> server = Map.of("addr", address, "server", true, "wait", false);
      qmp.execute(
          "chardev-add", Map.of("id", "stub", "backend", Map.of("type", "socket", "data", server)));
      monitor("gdbserver chardev:stub");
    }
    return socket;
  }

  public void resume() {
    qmp.execute("cont", Map.of());
    running = true;
  }

  public void pause() {
    qmp.execute("stop", Map.of());
    running = false;
  }

  /** Saves the guest's memory and its own disk, and leaves it paused. The test disk is left out. */
  public void save() {
    pause();
    qmp.runJob("snapshot-save", SNAPSHOT);
  }

  /** Where the saved state can be switched to keep translated code. Empty if it cannot. */
  public String locateTranslationSwitch() throws IOException {
    return TranslationCache.locate(stateFile());
  }

  public void useTranslationSwitch(String location) {
    translations = location.isEmpty() ? null : new TranslationCache(stateFile(), location);
  }

  /**
   * Goes back to the saved state, with the drive empty, and runs.
   *
   * @param keepCode whether the code that QEMU has translated is still that of the saved state
   */
  public void load(boolean keepCode) {
    if (translations != null) {
      translations.keep(keepCode);
    }
    testDrive.insert(null);
    // From 10.2 QEMU drops translations only if the load is what stops the machine.
    if (keepCode && running) {
      pause();
    } else if (!keepCode && !running && loaded) {
      resume();
    }
    qmp.runJob("snapshot-load", SNAPSHOT);
    loaded = true;
    forgetRestart();
    console.forgetPanic();
    if (!running) {
      resume();
    }
    if (keepCode && translations != null) {
      // The section that was left out held any pending interrupt. Another one brings it back.
      qmp.execute("input-send-event", SHIFT_RELEASED);
    }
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
