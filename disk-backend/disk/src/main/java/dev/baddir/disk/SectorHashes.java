package dev.baddir.disk;

import static dev.baddir.disk.VirtualDisk.SECTOR_BYTES;

import java.util.List;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/**
 * A hash of a disk's contents, as a sum over its sectors, so that a write updates it in its own
 * time.
 */
final class SectorHashes {
  /** Zeroing more than this at once counts as a change, whatever was there before. */
  private static final long MAX_HASHED_BYTES = 32 << 20;

  private final VirtualDisk settled;
  private long sum;

  SectorHashes(Snapshot base) {
    this.settled = base.fork();
  }

  void settle(Recording.Write write) {
    sum += apply(write, settled);
  }

  /** The hash that the disk would have after these further writes. */
  long after(List<Recording.Write> writes) {
    VirtualDisk disk = settled.snapshot().fork();
    return sum + writes.stream().mapToLong(write -> apply(write, disk)).sum();
  }

  private static long apply(Recording.Write write, VirtualDisk disk) {
    long start = write.offset() & -SECTOR_BYTES;
    long end =
        Math.min(
            disk.size(), (write.offset() + write.data().size() + SECTOR_BYTES - 1) & -SECTOR_BYTES);
    if (end - start > MAX_HASHED_BYTES) {
      write.applyTo(disk);
      return mix(start, end);
    }
    long before = hash(disk, start, end);
    write.applyTo(disk);
    return hash(disk, start, end) - before;
  }

  private static long hash(VirtualDisk disk, long start, long end) {
    byte[] bytes = disk.read(start, (int) (end - start));
    long total = 0;
    CRC32C first = new CRC32C();
    CRC32 second = new CRC32();
    for (int at = 0; at < bytes.length; at += SECTOR_BYTES) {
      // A file system's own CRC32C would cancel out of one alone, so a second polynomial joins it.
      first.reset();
      second.reset();
      first.update(bytes, at, Math.min(SECTOR_BYTES, bytes.length - at));
      second.update(bytes, at, Math.min(SECTOR_BYTES, bytes.length - at));
      total += mix(start + at, first.getValue() << Integer.SIZE | second.getValue());
    }
    return total;
  }

  private static long mix(long place, long value) {
    long mixed = (value + place * 0x9e3779b97f4a7c15L) * 0xbf58476d1ce4e5b9L;
    mixed = (mixed ^ (mixed >>> 29)) * 0x94d049bb133111ebL;
    return mixed ^ (mixed >>> 32);
  }
}
