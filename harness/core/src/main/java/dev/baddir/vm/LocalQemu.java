package dev.baddir.vm;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Threads;
import dev.baddir.internal.support.BoundedOutput;
import dev.baddir.internal.support.Programs;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.stream.Stream;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.StartedProcess;
import org.zeroturnaround.exec.stream.PumpStreamHandler;

/** QEMU as a child process. */
record LocalQemu(boolean overTcp) implements QemuHost {
  /**
   * Runs a program until it ends or standard input does. The JVM holds the other end of that, and
   * the kernel closes it however the JVM dies. If it was the JVM, the workspace goes too.
   */
  private static final String LEASH =
      """
      workspace=$1; shift
      trap '' INT TERM HUP
      exec 3<&0
      "$@" </dev/null 3<&- & child=$!
      { read -r stop <&3; kill -9 $child; [ -n "$stop" ] || rm -rf "$workspace"; } >/dev/null 2>&1 &
      leash=$!
      wait $child 2>/dev/null
      status=$?
      [ $status = 137 ] && sleep 0.2
      kill -9 $leash 2>/dev/null
      exit $status
      """;

  private static final int MAX_OUTPUT_BYTES = 64 << 10;

  @Override
  public String accelerator() {
    String chosen = System.getenv("BADDIR_ACCEL");
    if (chosen != null && !chosen.isBlank()) {
      return chosen;
    }
    if (!System.getProperty("os.arch").matches("amd64|x86_64")) {
      return "tcg";
    }
    return System.getProperty("os.name").startsWith("Mac") ? "hvf" : hasKvm() ? "kvm" : "tcg";
  }

  /**
   * Some virtual hosts have a /dev/kvm with no hardware behind it, under which a stock kernel never
   * starts.
   */
  private static boolean hasKvm() {
    try (Stream<String> cpus = Files.lines(Path.of("/proc/cpuinfo"), ISO_8859_1)) {
      return Files.isWritable(Path.of("/dev/kvm"))
          && cpus.anyMatch(line -> line.matches("flags.* (vmx|svm)\\b.*"));
    } catch (IOException e) {
      return false;
    }
  }

  @Override
  public boolean sharesSockets() {
    return !overTcp;
  }

  @Override
  public String expose(int port) {
    return InetAddress.getLoopbackAddress().getHostAddress();
  }

  @Override
  public String sshAddress() {
    return "127.0.0.1:0";
  }

  @Override
  public Running start(List<String> command, Path workspace, List<Path> inputs) {
    List<String> leashed =
        new ArrayList<>(
            List.of(
                "/bin/sh",
                "-c",
                LEASH,
                "baddir",
                workspace.toString(),
                Programs.require(command.get(0)).toString()));
    leashed.addAll(command.subList(1, command.size()));
    ByteArrayOutputStream output = new BoundedOutput(MAX_OUTPUT_BYTES);
    PumpStreamHandler streams =
        new PumpStreamHandler(output, output) {
          @Override
          public void setProcessInputStream(OutputStream leash) {
            // Left open: closing it is what ends the program.
          }
        };
    try {
      return new Child(new ProcessExecutor(leashed).streams(streams).start(), output);
    } catch (IOException e) {
      throw new HarnessException("cannot start " + command.get(0) + ": " + e.getMessage(), e);
    }
  }

  private static final class Child implements Running {
    private final Process process;
    private final CompletableFuture<String> ended = new CompletableFuture<>();

    Child(StartedProcess started, ByteArrayOutputStream output) {
      process = started.getProcess();
      Threads.start(
          "qemu-exit",
          () -> {
            try {
              started.getFuture().get();
            } catch (InterruptedException | ExecutionException e) {
              process.onExit().join();
            }
            ended.complete(output.toString(UTF_8).strip());
          });
    }

    @Override
    public CompletableFuture<String> ended() {
      return ended;
    }

    @Override
    public InetSocketAddress reach(int port) {
      return new InetSocketAddress(InetAddress.getLoopbackAddress(), port);
    }

    @Override
    public void close() {
      try (OutputStream leash = process.getOutputStream()) {
        leash.write("stop\n".getBytes(UTF_8));
      } catch (IOException e) {
        // It has ended already.
      }
      ended.join();
    }
  }
}
