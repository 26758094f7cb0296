package dev.baddir.disk.nbd;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.stream.IntStream;

/**
 * A connection's two buffers. Requests are taken from the socket many at a time, and replies go out
 * together when the requests run dry, so a deep queue costs two system calls and not two each.
 */
final class Wire {
  private static final int BUFFER_BYTES = 256 << 10;

  /** A buffer that grew past this is let go after use, as all clients draw on the same memory. */
  private static final int MAX_KEPT_BYTES = 4 << 20;

  private final SocketChannel socket;
  private final Receiver receiver;
  private final Budget budget;

  private ByteBuffer in;
  private ByteBuffer out;
  private Runnable beforeSending = () -> {};

  /** Held while replies go out, so that those of two wires are not mixed. */
  private final Object sending;

  /** Only the wire that reads may change the socket's mode, as that waits for a read to end. */
  private final boolean reads;

  Wire(SocketChannel socket, Budget budget) throws IOException {
    this(socket, budget, new Object(), true);
  }

  private Wire(SocketChannel socket, Budget budget, Object sending, boolean reads)
      throws IOException {
    this.sending = sending;
    this.reads = reads;
    this.budget = budget;
    this.socket = socket;
    this.receiver = new Receiver(socket);
    this.in = ByteBuffer.allocateDirect(BUFFER_BYTES).flip();
    this.out = ByteBuffer.allocateDirect(BUFFER_BYTES);
  }

  /** One on the same socket, through which another thread can reply. */
  Wire another() throws IOException {
    return new Wire(socket, budget, sending, false);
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
    in =
        in.capacity() > MAX_KEPT_BYTES && bytes <= BUFFER_BYTES
            ? allocate(0, out).put(in)
            : in.compact();
    while (in.position() < bytes) {
      if (!in.hasRemaining()) {
        // Growth follows the bytes that have come, not those that a header promised.
        in = allocate(Math.min(bytes, 4 * in.capacity()), out).put(in.flip());
      }
      if (!receiver.receive(in)) {
        throw new EOFException();
      }
    }
    return in.flip();
  }

  /** Takes what has arrived, without waiting. */
  void poll() throws IOException {
    try {
      receiver.poll(in.compact());
    } finally {
      in.flip();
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
        out = allocate(bytes, in);
      }
    }
    return out;
  }

  void send() throws IOException {
    if (out.position() > 0) {
      beforeSending.run();
      synchronized (sending) {
        for (out.flip(); out.hasRemaining(); ) {
          if (socket.write(out) == 0 && reads) {
            socket.configureBlocking(true); // The receiver may have left it otherwise.
          }
        }
      }
      out = out.capacity() > MAX_KEPT_BYTES ? allocate(0, in) : out.clear();
    }
  }

  /** A new buffer to hold beside the other one. What is too large to keep is on the budget. */
  private ByteBuffer allocate(int bytes, ByteBuffer other) throws IOException {
    budget.hold(
        socket,
        IntStream.of(bytes + BUFFER_BYTES, other.capacity())
            .filter(size -> size > MAX_KEPT_BYTES)
            .sum());
    try {
      return ByteBuffer.allocateDirect(bytes + BUFFER_BYTES);
    } catch (OutOfMemoryError e) {
      throw new IOException("no memory for this client's request", e);
    }
  }
}
