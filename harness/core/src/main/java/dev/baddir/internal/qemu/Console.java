package dev.baddir.internal.qemu;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Threads;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.internal.support.Waits;
import dev.baddir.triage.Triage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A guest's serial port, from its first byte. It keeps the most recent text, and watches for
 * panics.
 */
public final class Console implements AutoCloseable {
  /** A guest that floods its console loses the older half of this. */
  static final int MAX_CHARS = 2 << 20;

  private static final int MAX_LINE_CHARS = 1024;

  private final SocketChannel socket;
  private final Selector selector;
  private final ByteBuffer buffer = ByteBuffer.allocate(8192);

  /** One character for each byte. */
  private final StringBuilder text = new StringBuilder();

  private long dropped;
  private long lineStart;
  private CompletableFuture<String> panic = new CompletableFuture<>();

  Console(SocketChannel socket) throws IOException {
    this.socket = socket;
    this.selector = Selector.open();
    socket.configureBlocking(false).register(selector, SelectionKey.OP_READ);
    Threads.start("console", this::listen);
  }

  private void listen() {
    try (selector) {
      while (drain()) {
        selector.select(key -> {});
        // The port sends a byte at a time. Letting a few gather saves the guest a context switch
        // each.
        LockSupport.parkNanos(200_000);
      }
    } catch (IOException e) {
      // QEMU has gone, which its owner learns by other means.
    }
  }

  private synchronized boolean drain() {
    try {
      int count;
      while ((count = socket.read(buffer.clear())) > 0) {
        append(new String(buffer.array(), 0, count, ISO_8859_1));
      }
      return count == 0;
    } catch (IOException e) {
      return false;
    }
  }

  private void append(String more) {
    int searchFrom = text.length();
    text.append(more);
    for (int end; (end = text.indexOf("\n", searchFrom)) >= 0; searchFrom = end + 1) {
      String line = text.substring(Math.max(index(lineStart), end - MAX_LINE_CHARS), end);
      if (!panic.isDone() && Triage.startsPanic(line)) {
        panic.complete(line);
      }
      lineStart = dropped + end + 1;
    }
    if (text.length() > MAX_CHARS) {
      // By whole lines, as half of one could be taken for a report.
      int cut = Math.max(MAX_CHARS / 2, text.lastIndexOf("\n", MAX_CHARS / 2 + MAX_LINE_CHARS) + 1);
      text.delete(0, cut);
      dropped += cut;
    }
    if (panic.isDone() || more.indexOf('\n') >= 0 || more.indexOf('>') >= 0) {
      notifyAll();
    }
  }

  private int index(long position) {
    return (int) Math.max(0, position - dropped);
  }

  /** How much has been printed, all that QEMU has sent included. */
  public synchronized long position() {
    drain();
    return dropped + text.length();
  }

  public synchronized String since(long position) {
    drain();
    return Text.decodeOutput(text.substring(index(position)).getBytes(ISO_8859_1));
  }

  /** The last lines, for an error message. */
  public String tail() {
    List<String> lines =
        since(Math.max(0, position() - 4096)).lines().filter(line -> !line.isBlank()).toList();
    return lines.isEmpty()
        ? "The console is empty."
        : "The console ends:\n"
            + lines.stream()
                .skip(Math.max(0, lines.size() - 12))
                .map(line -> "  | " + Text.printable(line))
                .collect(Collectors.joining("\n"));
  }

  /** Completes with the first line of a panic. */
  public synchronized CompletableFuture<String> panic() {
    return panic;
  }

  /** Starts a new life of the guest, with no panic in it. */
  synchronized void forgetPanic() {
    lineStart = position();
    panic = new CompletableFuture<>();
  }

  /** Waits for a pattern after a position. Gives up once the guest has been silent for a while. */
  public boolean await(Pattern pattern, long position, Duration silence) {
    return await(pattern, position, silence, silence.multipliedBy(10));
  }

  /** The same, with a limit for a guest that never falls silent. */
  public synchronized boolean await(
      Pattern pattern, long position, Duration silence, Duration limit) {
    long deadline = System.nanoTime() + limit.toNanos();
    long searched = position;
    for (long quietSince = System.nanoTime();
        System.nanoTime() < Math.min(deadline, quietSince + silence.toNanos()); ) {
      long now = position();
      if (pattern
          .matcher(text)
          .region(index(Math.max(position, searched - MAX_LINE_CHARS)), text.length())
          .find()) {
        return true;
      }
      quietSince = now > searched ? System.nanoTime() : quietSince;
      searched = now;
      try {
        wait(50);
      } catch (InterruptedException e) {
        throw Waits.interrupted(e);
      }
    }
    return false;
  }

  public void type(String keys) {
    try {
      socket.write(ByteBuffer.wrap(keys.getBytes(ISO_8859_1)));
    } catch (IOException e) {
      throw new VmLostException("QEMU closed the serial port");
    }
  }

  @Override
  public void close() {
    Sockets.close(socket);
    selector.wakeup();
  }
}
