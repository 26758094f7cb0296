package dev.baddir.disk.internal.vhost;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.jna.LastErrorException;
import com.sun.jna.Platform;
import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Sockets;
import dev.baddir.disk.internal.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/** Serves a block device as vhost-user-blk to one QEMU at a time. Linux only. */
public final class VhostUserServer implements AutoCloseable {
  private static final int MAX_PATH_BYTES = 107;

  private final Path path;
  private final BlockDevice device;
  private final boolean allowsSnapshots;
  private final int listener;
  private final Thread thread;
  private boolean closed;
  private int client = -1;

  private VhostUserServer(Path path, BlockDevice device, boolean allowsSnapshots) {
    if (!Platform.isLinux() || !Platform.is64Bit()) {
      throw new ImageException("vhost-user needs a 64-bit Linux host: use NBD here");
    }
    this.path = path;
    this.device = device;
    this.allowsSnapshots = allowsSnapshots;
    this.listener = listen(path);
    this.thread = Threads.start("vhost-user", this::accept);
  }

  /**
   * Listens on a Unix socket that only its owner can use.
   *
   * @throws ImageException if that cannot be done
   */
  public static VhostUserServer start(Path socket, BlockDevice device) {
    return new VhostUserServer(socket, device, false);
  }

  /**
   * As {@link #start}, for a guest that will be snapshotted. QEMU allows that only to a server
   * which offers to log the pages that it dirties. This one offers and does not, which is right for
   * a stopped guest and would be wrong for a live migration.
   */
  public static VhostUserServer startForSnapshots(Path socket, BlockDevice device) {
    return new VhostUserServer(socket, device, true);
  }

  private static int listen(Path path) {
    byte[] name = path.toString().getBytes(UTF_8);
    if (name.length > MAX_PATH_BYTES) {
      throw new ImageException(
          "cannot listen on "
              + path
              + ": a socket's path has at most "
              + MAX_PATH_BYTES
              + " bytes");
    }
    byte[] address =
        ByteBuffer.allocate(name.length + 3)
            .order(ByteOrder.nativeOrder())
            .putShort((short) Libc.AF_UNIX)
            .put(name)
            .array();
    int socket = Libc.socket(Libc.AF_UNIX, Libc.SOCK_STREAM | Libc.CLOEXEC, 0);
    try {
      Sockets.removeIfAbandoned(path);
      Libc.bind(socket, address, address.length);
      Sockets.makePrivate(path);
      Libc.listen(socket, 1);
      return socket;
    } catch (IOException | LastErrorException e) {
      Libc.close(socket);
      throw new ImageException("cannot listen on " + path + ": " + e.getMessage(), e);
    }
  }

  public Path socket() {
    return path;
  }

  private void accept() {
    while (setClient(-1)) {
      try {
        int socket = Libc.accept4(listener, null, null, Libc.CLOEXEC);
        try (Session session = new Session(socket, device, allowsSnapshots)) {
          if (setClient(socket)) {
            session.serve();
          }
        } finally {
          setClient(-1);
          Libc.close(socket);
        }
      } catch (IOException | RuntimeException | InternalError e) {
        // This client left, broke the protocol or took its memory away. The next may do better.
        LockSupport.parkNanos(1_000_000);
      }
    }
  }

  /** Returns whether the server is still open. */
  private synchronized boolean setClient(int socket) {
    client = socket;
    return !closed;
  }

  @Override
  public void close() {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      Libc.shutdown(listener, Libc.SHUT_RDWR);
      Libc.shutdown(client, Libc.SHUT_RDWR);
    }
    try {
      thread.join(TimeUnit.SECONDS.toMillis(5));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    Libc.close(listener);
    Sockets.close(() -> Files.deleteIfExists(path));
  }
}
