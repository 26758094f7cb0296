package dev.baddir.disk.nbd;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/**
 * Decides when to read a socket. A busy client is bound by its own system calls, and pays more for
 * waking this thread, and for many small replies, than for its requests. So while it is busy and
 * there is a core to spare, the thread stays awake and lets a few requests gather. An emulated
 * guest is never that busy, and gets plain blocking reads.
 */
final class Receiver {
  private static final boolean SPARE_CORE = Runtime.getRuntime().availableProcessors() > 1;

  /** A client is busy after this many reads in a row that each waited less than this long. */
  private static final int BUSY_READS = 8;

  private static final long BUSY_NANOS = 50_000;
  private static final long RETRY_NANOS = 1_000;
  private static final long GATHER_NANOS = 60_000;

  /** Gathering stops once it has left the client idle this often, and is tried again later. */
  private static final int IDLE_GATHERINGS = 3;

  private static final int READS_BETWEEN_TRIES = 512;

  private final SocketChannel socket;
  private long promptReads;
  private int gatheringsLeft;

  Receiver(SocketChannel socket) {
    this.socket = socket;
  }

  /** Waits for at least one byte, and returns false at the end of the stream. */
  boolean receive(ByteBuffer into) throws IOException {
    int before = into.position();
    long start = System.nanoTime();
    if (SPARE_CORE && promptReads >= BUSY_READS) {
      socket.configureBlocking(false);
      if (before == 0 && (gatheringsLeft > 0 || promptReads % READS_BETWEEN_TRIES == 0)) {
        gather(into);
      }
      while (into.position() == before
          && socket.read(into) == 0
          && System.nanoTime() - start < BUSY_NANOS) {
        spin(RETRY_NANOS);
      }
      if (into.position() > before) {
        promptReads++;
        return true;
      }
    }
    socket.configureBlocking(true);
    boolean open = socket.read(into) >= 0;
    promptReads = System.nanoTime() - start < BUSY_NANOS ? promptReads + 1 : 0;
    return open;
  }

  /** The wait was free if the client was still sending in its last quarter. */
  private void gather(ByteBuffer into) throws IOException {
    spin(GATHER_NANOS * 3 / 4);
    boolean early = socket.read(into) > 0;
    spin(GATHER_NANOS / 4);
    boolean late = socket.read(into) > 0;
    gatheringsLeft = early && late ? IDLE_GATHERINGS : Math.max(0, gatheringsLeft - 1);
  }

  /** Takes what has arrived, without waiting. */
  void poll(ByteBuffer into) throws IOException {
    socket.configureBlocking(false);
    socket.read(into);
  }

  private static void spin(long nanos) {
    for (long start = System.nanoTime(); System.nanoTime() - start < nanos; ) {
      Thread.onSpinWait();
    }
  }
}
