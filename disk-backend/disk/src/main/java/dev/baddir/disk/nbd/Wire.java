package dev.baddir.disk.nbd;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/**
 * A connection's two buffers. Requests are taken from the socket many at a time, and replies go out
 * together when the requests run dry, so a deep queue costs two system calls and not two each.
 */
final class Wire {
  private static final int BUFFER_BYTES = 256 << 10;

  private final SocketChannel socket;

  private ByteBuffer in = ByteBuffer.allocateDirect(BUFFER_BYTES).flip();
  private ByteBuffer out = ByteBuffer.allocateDirect(BUFFER_BYTES);
  private Runnable beforeSending = () -> {};

  Wire(SocketChannel socket) {
    this.socket = socket;
  }

  void beforeSending(Runnable action) {
    beforeSending = action;
  }

  int buffered() {
    return in.remaining();
  }

  /** The input, with at least this many bytes left in it. */
  ByteBuffer need(int bytes) throws IOException {
    if (in.remaining() >= bytes) {
      return in;
    }
    send();
    in = bytes > in.capacity() ? allocate(bytes).put(in) : in.compact();
    while (in.position() < bytes) {
      if (socket.read(in) < 0) {
        throw new EOFException();
      }
    }
    return in.flip();
  }

  /** Takes what has arrived, without waiting. */
  void poll() throws IOException {
    socket.configureBlocking(false);
    try {
      socket.read(in.compact());
    } finally {
      in.flip();
      socket.configureBlocking(true);
    }
  }

  void skip(long bytes) throws IOException {
    for (long left = bytes; left > 0; ) {
      int step = (int) Math.min(left, need(1).remaining());
      in.position(in.position() + step);
      left -= step;
    }
  }

  /** The output, with room for at least this many bytes. */
  ByteBuffer room(int bytes) throws IOException {
    if (out.remaining() < bytes) {
      send();
      if (out.capacity() < bytes) {
        out = allocate(bytes);
      }
    }
    return out;
  }

  void send() throws IOException {
    if (out.position() > 0) {
      beforeSending.run();
      for (out.flip(); out.hasRemaining(); ) {
        socket.write(out);
      }
      out.clear();
    }
  }

  private static ByteBuffer allocate(int bytes) throws IOException {
    try {
      return ByteBuffer.allocateDirect(bytes + BUFFER_BYTES);
    } catch (OutOfMemoryError e) {
      throw new IOException("no memory for this client's request", e);
    }
  }
}
