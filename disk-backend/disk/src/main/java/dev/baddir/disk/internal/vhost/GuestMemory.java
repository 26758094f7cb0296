package dev.baddir.disk.internal.vhost;

import com.sun.jna.Pointer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;

/**
 * The guest's memory, mapped into this process. Every address from the guest passes through here.
 */
final class GuestMemory implements AutoCloseable {
  private static final int TABLE_HEADER_BYTES = 8;
  private static final int REGION_BYTES = 32;

  /** A region has one address in the guest, another in QEMU, and a third here. */
  record Region(long guestAddress, long qemuAddress, long size, long mapping, long mappedOffset) {}

  private final List<Region> regions = new ArrayList<>();

  GuestMemory(Region... mapped) {
    regions.addAll(List.of(mapped));
  }

  static GuestMemory map(Message table) throws IOException {
    GuestMemory memory = new GuestMemory();
    ByteBuffer payload = table.payload();
    int at = TABLE_HEADER_BYTES;
    for (int descriptor : table.descriptors()) {
      long size = payload.getLong(at + 8);
      long offset = payload.getLong(at + 24);
      // Touching a mapping past the end of its file would be a SIGBUS.
      boolean fits =
          size > 0 && offset >= 0 && offset <= Libc.lseek(descriptor, 0, Libc.SEEK_END) - size;
      long mapping =
          fits
              ? Libc.mmap(0, offset + size, Libc.READ_AND_WRITE, Libc.MAP_SHARED, descriptor, 0)
              : -1;
      if (mapping == -1) {
        memory.close();
        throw new IOException("the guest's memory cannot be mapped");
      }
      memory.regions.add(
          new Region(payload.getLong(at), payload.getLong(at + 16), size, mapping, offset));
      at += REGION_BYTES;
    }
    return memory;
  }

  /** The bytes at a guest's physical address, if they all lie in one region. */
  Optional<ByteBuffer> ofGuest(long address, long length) {
    return find(Region::guestAddress, address, length);
  }

  /** The same for an address in QEMU's process, by which it names the rings. */
  Optional<ByteBuffer> ofQemu(long address, long length) {
    return find(Region::qemuAddress, address, length);
  }

  private Optional<ByteBuffer> find(ToLongFunction<Region> startOf, long address, long length) {
    for (Region region : regions) {
      long within = address - startOf.applyAsLong(region);
      if (within >= 0
          && length >= 0
          && length <= Integer.MAX_VALUE
          && within <= region.size - length) {
        return Optional.of(
            new Pointer(region.mapping + region.mappedOffset + within)
                .getByteBuffer(0, length)
                .order(ByteOrder.LITTLE_ENDIAN));
      }
    }
    return Optional.empty();
  }

  @Override
  public void close() {
    regions.forEach(region -> Libc.munmap(region.mapping, region.mappedOffset + region.size));
    regions.clear();
  }
}
