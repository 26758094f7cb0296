package dev.baddir.disk.nbd;

import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.Errno;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Deferring;
import dev.baddir.disk.internal.Threads;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Carries out one connection's requests, in the order in which they arrive unless its device defers
 * them.
 */
final class Transmission {
  static final int MAX_PAYLOAD_BYTES = 32 << 20;

  private static final int REQUEST_MAGIC = 0x25609513;
  private static final int SIMPLE_REPLY_MAGIC = 0x67446698;
  private static final int STRUCTURED_REPLY_MAGIC = 0x668e33ef;
  private static final int REQUEST_BYTES = 28;
  private static final int CHUNK_HEADER_BYTES = 20;

  private static final int READ = 0;
  private static final int WRITE = 1;
  private static final int DISCONNECT = 2;
  private static final int FLUSH = 3;
  private static final int TRIM = 4;
  private static final int CACHE = 5;
  private static final int WRITE_ZEROES = 6;
  private static final int BLOCK_STATUS = 7;

  private static final int FUA = 1;
  private static final int NO_HOLE = 1 << 1;
  private static final int DONT_FRAGMENT = 1 << 2;
  private static final int ONE_EXTENT = 1 << 3;
  private static final int FAST_ZERO = 1 << 4;

  private static final short LAST_CHUNK = 1;
  private static final int CHUNK_NONE = 0;
  private static final int CHUNK_DATA = 1;
  private static final int CHUNK_BLOCK_STATUS = 5;
  private static final int CHUNK_ERROR = 1 << 15 | 1;
  private static final int HOLE_OF_ZEROS = 3;
  private static final int EXTENT_STEP_BYTES = 64 << 10;
  private static final int MAX_EXTENT_STEPS = 1024;

  private final Wire wire;
  private final BlockDevice device;
  private final Handshake.Agreement agreement;

  // The request in hand, kept in fields so that serving one allocates nothing.
  private int flags;
  private int command;
  private long cookie;
  private long offset;
  private long length;

  private @Nullable ByteBuffer keptPayload;
  private @Nullable Transmission late;

  private record Request(
      int flags, int command, long cookie, long offset, long length, ByteBuffer payload) {
    @Override
    public String toString() {
      return command == FLUSH
          ? "a flush"
          : (command == READ ? "a read of " : "a write of ") + length + " bytes at " + offset;
    }
  }

  Transmission(Wire wire, Handshake.Agreement agreement) {
    this.wire = wire;
    this.device = agreement.device();
    this.agreement = agreement;
    wire.beforeSending(device::replying);
  }

  void serve() throws IOException {
    while (nextRequest()) {
      if (device instanceof Deferring deferring && deferring.defers(offset)) {
        defer(deferring);
        continue;
      }
      answer();
      long linger = device.lingerNanos();
      if (linger > 0 && command != READ && wire.buffered() == 0) {
        Threads.pause(linger);
        wire.poll();
      }
    }
    wire.send();
  }

  private void answer() throws IOException {
    try {
      carryOut();
    } catch (DeviceException e) {
      fail(e.errno());
    } catch (ImageException e) {
      fail(Errno.ENOSPC); // The spill file could not grow.
    }
  }

  /**
   * Keeps a copy of the request in hand, to be answered through buffers that this thread does not
   * use.
   */
  private void defer(Deferring deferring) throws IOException {
    byte[] payload = new byte[command == WRITE ? (int) length : 0];
    wire.need(payload.length).get(payload);
    Request request = new Request(flags, command, cookie, offset, length, ByteBuffer.wrap(payload));
    if (late == null) {
      late = new Transmission(wire.another(), agreement);
    }
    Transmission answering = late;
    deferring.defer(request.toString(), () -> answering.answerLate(request));
  }

  private synchronized void answerLate(Request request) {
    flags = request.flags;
    command = request.command;
    cookie = request.cookie;
    offset = request.offset;
    length = request.length;
    keptPayload = request.payload;
    try {
      answer();
      wire.send();
    } catch (IOException e) {
      // The client has left, which the connection's own thread finds out too.
    }
  }

  private boolean nextRequest() throws IOException {
    ByteBuffer header = wire.need(REQUEST_BYTES);
    if (header.getInt() != REQUEST_MAGIC) {
      return false;
    }
    flags = Short.toUnsignedInt(header.getShort());
    command = Short.toUnsignedInt(header.getShort());
    cookie = header.getLong();
    offset = header.getLong();
    length = Integer.toUnsignedLong(header.getInt());
    // An oversized write is followed by more than is worth reading.
    return command != DISCONNECT && !(command == WRITE && length > MAX_PAYLOAD_BYTES);
  }

  private void carryOut() throws IOException {
    switch (command) {
      case READ -> read();
      case WRITE -> write();
      case BLOCK_STATUS -> blockStatus();
      case FLUSH -> {
        check(0, Errno.EINVAL);
        device.flush();
        simpleReply(0, 0);
      }
      case TRIM, WRITE_ZEROES -> {
        check(
            command == TRIM ? 0 : NO_HOLE | FAST_ZERO,
            command == TRIM ? Errno.EINVAL : Errno.ENOSPC);
        device.zero(offset, length, (flags & FUA) != 0);
        simpleReply(0, 0);
      }
      case CACHE -> {
        check(0, Errno.EINVAL);
        simpleReply(0, 0);
      }
      default -> fail(Errno.EINVAL);
    }
  }

  private void check(int allowedFlags, Errno pastTheEnd) throws DeviceException {
    if ((flags & ~(allowedFlags | FUA)) != 0) {
      throw new DeviceException(Errno.EINVAL);
    }
    if (offset < 0 || offset > device.size() - length) {
      throw new DeviceException(pastTheEnd);
    }
  }

  private void read() throws IOException {
    boolean structured = agreement.structuredReplies();
    check(structured ? DONT_FRAGMENT : 0, Errno.EINVAL);
    if (length > MAX_PAYLOAD_BYTES) {
      throw new DeviceException(structured ? Errno.EOVERFLOW : Errno.EINVAL);
    }
    if (length == 0 && structured) {
      chunk(CHUNK_NONE, 0);
      return;
    }
    int bytes = (int) length;
    ByteBuffer out = wire.room(CHUNK_HEADER_BYTES + Long.BYTES + bytes);
    int replyStart = out.position();
    if (structured) {
      chunk(CHUNK_DATA, Long.BYTES + bytes).putLong(offset);
    } else {
      simpleReply(0, bytes);
    }
    try {
      device.read(offset, out.limit(out.position() + bytes));
    } catch (DeviceException e) {
      out.position(replyStart);
      throw e;
    } finally {
      out.limit(out.capacity());
    }
  }

  private void write() throws IOException {
    ByteBuffer in = keptPayload == null ? wire.need((int) length) : keptPayload;
    int limit = in.limit();
    int end = in.position() + (int) length;
    try {
      check(0, Errno.ENOSPC);
      device.write(offset, in.limit(end), (flags & FUA) != 0);
    } finally {
      in.limit(limit).position(end);
    }
    simpleReply(0, 0);
  }

  /** Replies with the first extent alone, which the protocol allows. */
  private void blockStatus() throws IOException {
    check(ONE_EXTENT, Errno.EINVAL);
    if (!agreement.blockStatus() || length == 0) {
      throw new DeviceException(Errno.EINVAL);
    }
    long end = device.nextData(offset);
    boolean hole = end > offset;
    for (int step = 0;
        !hole
            && step < MAX_EXTENT_STEPS
            && end < offset + length
            && (step == 0 || device.nextData(end) == end);
        step++) {
      end = (end | (EXTENT_STEP_BYTES - 1)) + 1;
    }
    chunk(CHUNK_BLOCK_STATUS, 12)
        .putInt(Handshake.ALLOCATION_CONTEXT_ID)
        .putInt((int) Math.min(length, end - offset))
        .putInt(hole ? HOLE_OF_ZEROS : 0);
  }

  private void fail(Errno errno) throws IOException {
    if (agreement.structuredReplies()) {
      chunk(CHUNK_ERROR, 6).putInt(errno.code()).putShort((short) 0);
    } else {
      simpleReply(errno.code(), 0);
    }
  }

  private void simpleReply(int error, int payloadBytes) throws IOException {
    wire.room(16 + payloadBytes).putInt(SIMPLE_REPLY_MAGIC).putInt(error).putLong(cookie);
  }

  private ByteBuffer chunk(int type, int payloadBytes) throws IOException {
    return wire.room(CHUNK_HEADER_BYTES + payloadBytes)
        .putInt(STRUCTURED_REPLY_MAGIC)
        .putShort(LAST_CHUNK)
        .putShort((short) type)
        .putLong(cookie)
        .putInt(payloadBytes);
  }
}
