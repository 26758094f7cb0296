package dev.baddir.internal.qemu;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.Waits;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where QEMU runs, and how it and this JVM reach each other.
 *
 * @param expose gives the name by which QEMU reaches a loopback port of this JVM
 * @param sshAddress where QEMU listens for the guest's SSH
 */
public record Host(
    boolean sharesSockets,
    IntFunction<String> expose,
    Supplier<String> sshAddress,
    Starter starter) {
  static final Duration START_LIMIT = Duration.ofMinutes(1);
  private static final Pattern VERSION = Pattern.compile("version (\\d+)\\.\\d+.*");
  private static final int OLDEST_QEMU = 6;

  /** Starts a program that writes in a workspace and reads some inputs. */
  public interface Starter {
    Child start(List<String> command, Path workspace, List<Path> inputs);
  }

  /** A started program, which completes {@code ended} with all that it printed. */
  public record Child(
      CompletableFuture<String> ended, IntFunction<InetSocketAddress> reach, Runnable stop)
      implements AutoCloseable {
    @Override
    public void close() {
      stop.run();
    }
  }

  static Path newWorkspace() throws IOException {
    return Sockets.newFolder("baddir-vm");
  }

  String run(List<String> command, Path workspace, List<Path> inputs) {
    try (Child tool = starter.start(command, workspace, inputs)) {
      return Waits.forAny(START_LIMIT, tool.ended) ? tool.ended.join() : "no answer";
    }
  }

  /** What QEMU says of its version, if that is one that can be used. */
  public String qemuVersion() throws IOException {
    Path workspace = newWorkspace();
    try {
      String answer = run(List.of(Programs.QEMU, "--version"), workspace, List.of());
      Matcher version = VERSION.matcher(answer);
      if (!version.find() || Integer.parseInt(version.group(1)) < OLDEST_QEMU) {
        throw new HarnessException(
            "baddir needs QEMU "
                + OLDEST_QEMU
                + " or later, and this one says: "
                + Text.printable(answer.lines().findFirst().orElse("nothing")));
      }
      return version.group();
    } finally {
      Folders.delete(workspace);
    }
  }
}
