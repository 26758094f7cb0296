package dev.baddir.disk;

import java.util.List;

/**
 * One request in a trace.
 *
 * @param offset in bytes, 0 for a flush
 * @param length in bytes, 0 for a flush
 * @param faults the faults that fired on it, each as a line of a fault file
 */
public record Io(Operation operation, long offset, long length, List<String> faults) {
  /** What was asked. Trims and write-zeroes count as writes. */
  public enum Operation {
    READ,
    WRITE,
    FLUSH
  }

  /** Whether the request touches any byte of a range. */
  public boolean overlaps(long start, long bytes) {
    return offset < start + bytes && start < offset + length;
  }
}
