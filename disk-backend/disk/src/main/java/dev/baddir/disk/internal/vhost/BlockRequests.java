package dev.baddir.disk.internal.vhost;

import static dev.baddir.disk.VirtualDisk.SECTOR_BYTES;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.baddir.disk.BlockDevice;
import dev.baddir.disk.BlockDevice.DeviceException;
import dev.baddir.disk.Errno;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Threads;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;

/**
 * The requests of virtio-blk. A request is a stream of bytes, however the guest cut it into
 * buffers.
 */
final class BlockRequests {
  /** SEG_MAX, BLK_SIZE, FLUSH, MQ, DISCARD and WRITE_ZEROES. */
  static final long FEATURES = 1 << 2 | 1 << 6 | 1 << 9 | 1 << 12 | 1 << 13 | 1 << 14;

  private static final long FEATURE_FLUSH = 1 << 9;
  private static final int UNMAP = 1;

  private static final int IN = 0;
  private static final int OUT = 1;
  private static final int FLUSH = 4;
  private static final int GET_ID = 8;
  private static final int DISCARD = 11;
  private static final int WRITE_ZEROES = 13;

  private static final byte OK = 0;
  private static final byte IO_ERROR = 1;
  private static final byte UNSUPPORTED = 2;

  private static final int HEADER_BYTES = 16;
  private static final int ID_BYTES = 20;
  private static final int MAX_SEGMENTS = 126;
  private static final int MAX_REQUEST_BYTES = 32 << 20;
  private static final int MAX_ZEROED_SECTORS = 1 << 22;

  private final BlockDevice device;
  private ByteBuffer scratch = ByteBuffer.allocate(0);
  private boolean writeThrough;

  BlockRequests(BlockDevice device) {
    this.device = device;
  }

  /** A driver that declines FLUSH is owed writes that are durable when they complete. */
  void setFeatures(long accepted) {
    writeThrough = (accepted & FEATURE_FLUSH) == 0;
  }

  /** {@code struct virtio_blk_config}, padded to all that QEMU may ask for. */
  byte[] configuration(int queues) {
    return ByteBuffer.allocate(256)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putLong(0, device.size() / SECTOR_BYTES)
        .putInt(12, MAX_SEGMENTS)
        .putInt(20, SECTOR_BYTES)
        .putShort(34, (short) queues)
        .putInt(36, MAX_ZEROED_SECTORS)
        .putInt(40, 1)
        .putInt(44, 1)
        .putInt(48, MAX_ZEROED_SECTORS)
        .putInt(52, 1)
        .array();
  }

  /** Waits for further requests if the device wants that, and returns whether it did. */
  boolean linger() {
    long nanos = device.lingerNanos();
    Threads.pause(nanos);
    return nanos > 0;
  }

  void replying() {
    device.replying();
  }

  /** Fails a request whose buffers are unsound. Returns the bytes written to the guest. */
  static int refuse(List<ByteBuffer> writable) {
    return setStatus(writable, IO_ERROR);
  }

  private static int setStatus(List<ByteBuffer> writable, byte status) {
    for (int i = writable.size() - 1; i >= 0; i--) {
      ByteBuffer last = writable.get(i).clear();
      if (last.hasRemaining()) {
        last.put(last.capacity() - 1, status);
        return 1;
      }
    }
    return 0;
  }

  private static long total(List<ByteBuffer> buffers) {
    long bytes = 0;
    for (ByteBuffer buffer : buffers) {
      bytes += buffer.capacity();
    }
    return bytes;
  }

  private ByteBuffer scratch(long bytes) {
    scratch =
        scratch.capacity() >= bytes
            ? scratch
            : ByteBuffer.allocate((int) bytes).order(ByteOrder.LITTLE_ENDIAN);
    return scratch.clear().limit((int) bytes);
  }

  /** Returns the bytes written to the guest. */
  int carryOut(List<ByteBuffer> readable, List<ByteBuffer> writable) {
    long in = total(readable);
    long out = total(writable) - 1;
    if (in < HEADER_BYTES || in > MAX_REQUEST_BYTES || out < 0 || out > MAX_REQUEST_BYTES) {
      return refuse(writable);
    }
    // Copied first, so that the guest cannot change a request after it has been checked.
    ByteBuffer request = scratch(in);
    readable.forEach(request::put);
    int type = request.flip().getInt(0);
    long sector = request.getLong(8);
    request.position(HEADER_BYTES);
    try {
      switch (type) {
        case IN -> {
          ByteBuffer data = scratch(out);
          device.read(offsetOf(sector, out), data);
          return scatter(data.flip(), writable) + setStatus(writable, OK);
        }
        case GET_ID -> {
          return scatter(
                  ByteBuffer.wrap(
                      Arrays.copyOf("baddir".getBytes(US_ASCII), (int) Math.min(out, ID_BYTES))),
                  writable)
              + setStatus(writable, OK);
        }
        case OUT -> device.write(offsetOf(sector, request.remaining()), request, writeThrough);
        case FLUSH -> device.flush();
        case DISCARD, WRITE_ZEROES -> {
          return setStatus(writable, zero(request, type == DISCARD ? 0 : UNMAP));
        }
        default -> {
          return setStatus(writable, UNSUPPORTED);
        }
      }
      return setStatus(writable, OK);
    } catch (DeviceException | ImageException e) {
      return refuse(writable);
    }
  }

  private byte zero(ByteBuffer segment, int allowedFlags) throws DeviceException {
    if (segment.remaining() != HEADER_BYTES) {
      throw new DeviceException(Errno.EINVAL);
    }
    long sector = segment.getLong();
    long length = Integer.toUnsignedLong(segment.getInt()) * SECTOR_BYTES;
    if ((segment.getInt() & ~allowedFlags) != 0) {
      return UNSUPPORTED;
    }
    device.zero(offsetOf(sector, length), length, writeThrough);
    return OK;
  }

  private long offsetOf(long sector, long length) throws DeviceException {
    if (length % SECTOR_BYTES != 0
        || sector < 0
        || sector > device.size() / SECTOR_BYTES - length / SECTOR_BYTES) {
      throw new DeviceException(Errno.EINVAL);
    }
    return sector * SECTOR_BYTES;
  }

  private static int scatter(ByteBuffer data, List<ByteBuffer> writable) {
    int done = 0;
    for (ByteBuffer buffer : writable) {
      int length = Math.min(buffer.capacity(), data.limit() - done);
      buffer.put(0, data, done, length);
      done += length;
    }
    return done;
  }
}
