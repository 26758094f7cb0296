package dev.baddir.disk.nbd;

import dev.baddir.disk.internal.Sockets;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;

/** The memory for large requests, which all the clients of one server share. */
final class Budget {
  private record Reservation(long bytes, long since) {}

  private final long totalBytes;
  private final Duration patience;
  private final Map<SocketChannel, Reservation> reservations = new LinkedHashMap<>();

  /**
   * @param patience how long a client may keep memory for which another waits
   */
  Budget(long totalBytes, Duration patience) {
    this.totalBytes = totalBytes;
    this.patience = patience;
  }

  /** Waits until a client may hold this much, in place of what it held. */
  synchronized void hold(SocketChannel client, long bytes) throws IOException {
    release(client);
    while (reservations.values().stream().mapToLong(Reservation::bytes).sum() + bytes
        > totalBytes) {
      Map.Entry<SocketChannel, Reservation> oldest = reservations.entrySet().iterator().next();
      long left = oldest.getValue().since + patience.toNanos() - System.nanoTime();
      if (left <= 0) {
        Sockets.close(oldest.getKey());
        release(oldest.getKey());
        continue;
      }
      try {
        TimeUnit.NANOSECONDS.timedWait(this, left);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IOException(e);
      }
    }
    if (bytes > 0) {
      reservations.put(client, new Reservation(bytes, System.nanoTime()));
    }
  }

  synchronized void release(SocketChannel client) {
    reservations.remove(client);
    notifyAll();
  }
}
