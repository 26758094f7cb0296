package dev.baddir.disk.internal.vhost;

import com.sun.jna.Memory;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A split ring. Nothing in it is believed: the kernel that writes it may be corrupt. */
final class Virtqueue implements AutoCloseable {
  private static final int MAX_SIZE = 32768;
  private static final int DESCRIPTOR_BYTES = 16;
  private static final int NEXT = 1;
  private static final int WRITABLE = 2;
  private static final int INDIRECT = 4;
  private static final int NO_INTERRUPT = 1;

  private record Rings(ByteBuffer descriptors, ByteBuffer available, ByteBuffer used) {}

  private final Memory counter = new Memory(Long.BYTES);
  private final List<ByteBuffer> readable = new ArrayList<>();
  private final List<ByteBuffer> writable = new ArrayList<>();
  private long[] addresses = new long[3];
  private @Nullable Rings rings;
  private int size;
  private short nextAvailable;
  private int kick = -1;
  private int call = -1;
  private boolean enabled;

  void setSize(int entries) throws IOException {
    if (Integer.bitCount(entries) != 1 || entries < 0 || entries > MAX_SIZE) {
      throw new IOException("a ring cannot have " + entries + " entries");
    }
    size = entries;
    forgetRings();
  }

  void setRings(long descriptors, long used, long available) {
    addresses = new long[] {descriptors, available, used};
    forgetRings();
  }

  void forgetRings() {
    rings = null;
  }

  void setNextAvailable(int index) {
    nextAvailable = (short) index;
  }

  void setKick(int descriptor) {
    Libc.close(kick);
    kick = descriptor;
  }

  void setCall(int descriptor) {
    Libc.close(call);
    call = descriptor;
  }

  void setEnabled(boolean value) {
    enabled = value;
  }

  int kick() {
    return kick;
  }

  boolean isRunning(boolean needsEnabling) {
    return kick >= 0 && size > 0 && (enabled || !needsEnabling);
  }

  /** Stops, and returns where to resume. */
  int stop() {
    setKick(-1);
    forgetRings();
    return Short.toUnsignedInt(nextAvailable);
  }

  void clearKick() {
    if (Libc.read(kick, counter, Long.BYTES) == 0) {
      setKick(-1); // A pipe whose other end is gone would be ready for ever.
    }
  }

  private Optional<Rings> locate(GuestMemory memory) {
    return memory
        .ofQemu(addresses[0], (long) DESCRIPTOR_BYTES * size)
        .flatMap(
            descriptors ->
                memory
                    .ofQemu(addresses[1], 4 + 2L * size)
                    .flatMap(
                        available ->
                            memory
                                .ofQemu(addresses[2], 4 + 8L * size)
                                .map(used -> new Rings(descriptors, available, used))));
  }

  /** Carries out what the guest has queued, at most one ring's worth, and tells it so. */
  void drain(GuestMemory memory, BlockRequests requests) {
    rings = rings == null ? locate(memory).orElse(null) : rings;
    Rings ring = rings;
    if (ring == null) {
      return;
    }
    short firstUsed = ring.used.getShort(2);
    int done = 0;
    for (;
        done < size && (hasMore(ring) || (done > 0 && requests.linger() && hasMore(ring)));
        done++) {
      int head =
          Short.toUnsignedInt(ring.available.getShort(4 + 2 * (nextAvailable++ & (size - 1))));
      int written =
          collect(ring.descriptors, head, memory)
              ? requests.carryOut(readable, writable)
              : BlockRequests.refuse(writable);
      int slot = 4 + 8 * ((firstUsed + done) & (size - 1));
      ring.used.putInt(slot, head).putInt(slot + 4, written);
    }
    if (done > 0) {
      requests.replying();
      VarHandle.releaseFence();
      ring.used.putShort(2, (short) (firstUsed + done));
      VarHandle.fullFence();
      if ((ring.available.getShort(0) & NO_INTERRUPT) == 0) {
        counter.setLong(0, 1);
        Libc.write(call, counter, Long.BYTES);
      }
    }
  }

  private boolean hasMore(Rings ring) {
    int queued = (ring.available.getShort(2) - nextAvailable) & 0xffff;
    VarHandle.acquireFence();
    return queued > 0 && queued <= size;
  }

  /**
   * Gathers a chain's buffers. Returns false if it is unsound, with the status byte's buffer last
   * if there is one.
   */
  private boolean collect(ByteBuffer descriptors, int head, GuestMemory memory) {
    readable.clear();
    writable.clear();
    ByteBuffer table = descriptors;
    boolean sound = true;
    boolean indirect = false;
    for (int index = head, steps = 0;
        index < table.capacity() / DESCRIPTOR_BYTES
            && steps++ < table.capacity() / DESCRIPTOR_BYTES; ) {
      int at = index * DESCRIPTOR_BYTES;
      int flags = table.getShort(at + 12);
      Optional<ByteBuffer> buffer =
          memory.ofGuest(table.getLong(at), Integer.toUnsignedLong(table.getInt(at + 8)));
      index = Short.toUnsignedInt(table.getShort(at + 14));
      if ((flags & INDIRECT) != 0) {
        if (indirect || buffer.isEmpty() || buffer.get().capacity() > MAX_SIZE * DESCRIPTOR_BYTES) {
          break;
        }
        table = buffer.get();
        indirect = true;
        index = 0;
        steps = 0;
        continue;
      }
      boolean writes = (flags & WRITABLE) != 0;
      sound &= buffer.isPresent() && (writes || writable.isEmpty());
      buffer.ifPresent(writes ? writable::add : readable::add);
      if ((flags & NEXT) == 0) {
        if (!writes || buffer.isEmpty()) {
          break;
        }
        return sound;
      }
    }
    writable.clear();
    return false;
  }

  @Override
  public void close() {
    setKick(-1);
    setCall(-1);
    counter.close();
  }
}
