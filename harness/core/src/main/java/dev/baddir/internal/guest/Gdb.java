package dev.baddir.internal.guest;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Threads;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.internal.support.Waits;
import dev.baddir.triage.Symbols;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** One run of gdb against a guest. See {@code Debugger} for the parameters. */
public record Gdb(Instance guest, boolean batch, List<String> breakpoints, Optional<Path> source) {
  private static final Duration INTERVAL = Duration.ofMillis(20);

  /** Reading a kernel's line tables takes a while. */
  private static final Duration START_LIMIT = Duration.ofMinutes(3);

  private static final Duration END_LIMIT = Duration.ofMinutes(1);

  private static Path program() {
    return Programs.find("gdb-multiarch").orElseGet(() -> Programs.require("gdb"));
  }

  /**
   * Starts a replay once gdb has its breakpoints. Empty if it ends with no stop.
   *
   * @param outcome is given the replay's result; after a batch this waits for that
   */
  public <T> Optional<String> atFault(Supplier<T> replay, CompletableFuture<T> outcome) {
    Path socket = guest.machine.openGdbStub();
    Path symbols = guest.os.symbolsForGdb(guest, socket.resolveSibling("symbols"));
    Process gdb = start(socket, symbols, stopsIn(symbols));
    try {
      long deadline = System.nanoTime() + START_LIMIT.toNanos();
      while (guest.machine.isStopped()) {
        if (Waits.forAny(INTERVAL, gdb.onExit()) || System.nanoTime() > deadline) {
          throw new HarnessException("gdb did not start the guest: " + transcript(socket));
        }
      }
      outcome.completeAsync(replay, task -> Threads.start("replay", task));
      // A guest that was once stopped belongs to gdb until that ends, whatever the replay does.
      boolean stopped = false;
      while (!Waits.forAny(INTERVAL, gdb.onExit())) {
        stopped |= guest.machine.isStopped();
        if (batch && System.nanoTime() > deadline + END_LIMIT.toNanos()) {
          throw new HarnessException("gdb did not end: " + transcript(socket));
        }
        if (outcome.isDone() && !stopped) {
          outcome.join();
          return Optional.empty();
        }
      }
      Waits.forAny(batch ? END_LIMIT : Duration.ZERO, outcome);
      return Optional.of(transcript(socket));
    } finally {
      Stream.concat(gdb.descendants(), batch ? Stream.of(gdb.toHandle()) : Stream.empty())
          .forEach(ProcessHandle::destroyForcibly);
      Waits.forAny(END_LIMIT, gdb.onExit());
    }
  }

  /** For a guest that has been paused in a hang. */
  public String atHang() {
    Path socket = guest.machine.openGdbStub();
    List<String> commands = new ArrayList<>();
    guest
        .os
        .registersOfStuckThread(guest)
        .forEach((name, value) -> commands.add("set $" + name + " = 0x" + Long.toHexString(value)));
    Process gdb =
        start(socket, guest.os.symbolsForGdb(guest, socket.resolveSibling("symbols")), commands);
    if (batch && !Waits.forAny(START_LIMIT, gdb.onExit())) {
      gdb.destroyForcibly();
    }
    gdb.onExit().join();
    return transcript(socket);
  }

  /** The commands that run the guest to a breakpoint, and go to the frame that matters. */
  private List<String> stopsIn(Path file) {
    List<String> commands = new ArrayList<>();
    List<String> afterwards = new ArrayList<>(List.of("set $stop = (unsigned long) $pc"));
    try (Symbols symbols = Symbols.open(file)) {
      for (FaultEntry entry : guest.os.faultEntries()) {
        OptionalLong address = symbols.addressOf(entry.function());
        if (address.isPresent()) {
          String place = "0x" + Long.toHexString(address.getAsLong());
          commands.add("break *" + place);
          afterwards.add("if $stop == " + place);
          afterwards.addAll(entry.commands(symbols));
          afterwards.add("end");
        }
      }
    }

    // The hook serves each later stop too, so `continue` leads from a breakpoint to the fault.
    commands.add("define hook-stop");
    commands.addAll(afterwards);
    Collections.addAll(commands, "end", "continue");
    return commands;
  }

  private Process start(Path socket, Path symbols, List<String> commands) {
    List<String> script =
        new ArrayList<>(
            List.of(
                "set architecture i386:x86-64",
                "set confirm off",
                "set pagination off",
                "set backtrace limit 40"));
    source.ifPresent(
        tree ->
            script.add(
                "set substitute-path /usr/src \""
                    + tree.toAbsolutePath().toString().replaceAll("[\\\\\"\\n]", "\\\\$0")
                    + "\""));
    script.add("set breakpoint pending off");
    breakpoints.forEach(place -> script.add("break " + place));
    // QEMU answers nothing until the disk has let go of the requests that it holds.
    Collections.addAll(script, "set remotetimeout 60", "target remote " + socket);
    script.addAll(commands);
    script.addAll(batch ? List.of("backtrace full", "delete", "detach") : List.of("backtrace"));
    Path file = socket.resolveSibling("script.gdb");
    TextFiles.write(file, String.join("\n", script) + "\n");

    // With job control gdb has the terminal to itself, so Ctrl-C ends neither QEMU nor this JVM.
    List<String> command =
        new ArrayList<>(
            batch ? List.of() : List.of("sh", "-c", "[ ! -t 0 ] || set -m; \"$@\"; exit", "sh"));
    Collections.addAll(command, program().toString(), "--quiet");
    command.addAll(batch ? List.of("--batch", "--nx") : List.of());
    Collections.addAll(
        command, "-iex", "set osabi none", "--se=" + symbols.toAbsolutePath(), "--command=" + file);
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().remove("DEBUGINFOD_URLS");
    guest.machine.pause();
    try {
      return (batch
              ? builder.redirectErrorStream(true).redirectOutput(outputOf(socket).toFile())
              : builder.inheritIO())
          .start();
    } catch (IOException e) {
      throw new HarnessException("cannot start gdb: " + Failures.reason(e), e);
    }
  }

  private static Path outputOf(Path socket) {
    return socket.resolveSibling("gdb.txt");
  }

  private String transcript(Path socket) {
    String all = batch ? Text.printableLines(TextFiles.read(outputOf(socket))) : "";
    return all.replaceFirst("(?s)^.*?\\n(?=#0 )", "")
        .replaceFirst("\\[Inferior .*detached]\\s*$", "")
        .strip();
  }
}
