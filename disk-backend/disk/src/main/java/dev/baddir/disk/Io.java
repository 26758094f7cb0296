package dev.baddir.disk;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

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

  /** A disk's most recent requests, oldest first. Adding one allocates nothing once it is full. */
  public static final class IoTrace {
    /** How many requests are kept. */
    public static final int CAPACITY = 1 << 16;

    private static final Io.Operation[] OPERATIONS = Io.Operation.values();

    private long[] offsets = new long[0];
    private long[] lengths = new long[0];
    private byte[] operations = new byte[0];
    private final NavigableMap<Long, List<String>> faults = new TreeMap<>();
    private long count;

    IoTrace() {}

    @SuppressWarnings("EnumOrdinal") // The ordinals never leave this class.
    synchronized void add(Io.Operation operation, long offset, long length, List<String> fired) {
      int slot = (int) (count % CAPACITY);
      if (slot == offsets.length) {
        int grown = Math.max(64, slot * 2);
        offsets = Arrays.copyOf(offsets, grown);
        lengths = Arrays.copyOf(lengths, grown);
        operations = Arrays.copyOf(operations, grown);
      }
      offsets[slot] = offset;
      lengths[slot] = length;
      operations[slot] = (byte) operation.ordinal();
      if (!fired.isEmpty()) {
        faults.put(count, fired);
        faults.headMap(count - CAPACITY).clear();
      }
      count++;
    }

    /** How many requests there have ever been. */
    public synchronized long count() {
      return count;
    }

    /** Every request that is still kept. */
    public List<Io> requests() {
      return since(0);
    }

    /** The requests that came after {@link #count()} had this value. */
    public synchronized List<Io> since(long earlierCount) {
      List<Io> requests = new ArrayList<>();
      for (long i = Math.max(earlierCount, count - CAPACITY); i < count; i++) {
        int slot = (int) (i % CAPACITY);
        requests.add(
            new Io(
                OPERATIONS[operations[slot]],
                offsets[slot],
                lengths[slot],
                faults.getOrDefault(i, List.of())));
      }
      return requests;
    }
  }
}
