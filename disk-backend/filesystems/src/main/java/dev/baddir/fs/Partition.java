package dev.baddir.fs;

import dev.baddir.disk.ByteSource;
import java.util.List;

/**
 * A range of a disk that a partition table names.
 *
 * @param name as FreeBSD would suffix the disk's name: {@code p2}, {@code s1}, {@code s1a}, {@code
 *     a}
 * @param offset in bytes from the start of the disk
 * @param length in bytes, cut to the end of the disk
 */
public record Partition(String name, long offset, long length) {
  /**
   * The partitions of a GPT, an MBR, an Apple partition map, and the BSD labels in or without one.
   */
  public static List<Partition> of(ByteSource disk) {
    return new PartitionTables(disk).read();
  }

  /** This partition's part of the disk. */
  public ByteSource on(ByteSource disk) {
    return disk.slice(offset, length);
  }

  /** Whether the two share a byte. */
  public boolean overlaps(Partition other) {
    return offset < other.offset + other.length && other.offset < offset + length;
  }
}
