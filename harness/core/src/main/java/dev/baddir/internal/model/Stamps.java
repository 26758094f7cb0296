package dev.baddir.internal.model;

import static java.util.Objects.requireNonNull;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Data that carries its own origin. Each eight bytes hold the number of the write that made them
 * and the offset that they were meant for, as calls.c writes them.
 */
final class Stamps {
  private static final long MARK = 0xb500_0000L;
  private static final long NUMBER_BITS = 0xff_ffff;

  /** A write, and the file that it went to if it went to any. */
  private record Write(Step step, @Nullable Inode file, String path) {}

  private record Stamp(long number) implements FileData.Source {
    @Override
    public void fill(long offset, byte[] into, int from, int to) {
      for (int i = from; i < to; i++) {
        long at = offset + i - from;
        into[i] = (byte) (((MARK | number) + (at >> 3 << 32)) >>> (Byte.SIZE * (at & 7)));
      }
    }
  }

  private final Map<Long, Write> writes = new HashMap<>();

  /** How many such steps stand before the next one in the workload. */
  long before;

  /** The data of the next write. The executor counts every such step, whether or not it works. */
  FileData.Source upcoming() {
    return new Stamp(before + 1);
  }

  void copyTo(Stamps other) {
    other.writes.putAll(writes);
    other.before = before;
  }

  static boolean stamps(Operation operation) {
    return operation == Operation.PWRITE
        || operation == Operation.MAP_WRITE
        || operation == Operation.SETXATTR;
  }

  void count(Step step, Optional<OpenFile> file) {
    writes.put(
        ++before,
        new Write(
            step,
            file.map(open -> open.inode).orElse(null),
            file.map(open -> open.path).orElse("")));
  }

  /** Says what a word is that was found at an offset of a file, and should not be there. */
  Mismatch explain(long word, long offset, Inode file, String cause) {
    String place = "near byte " + offset + " it holds ";
    long number = word & NUMBER_BITS;
    if (word == 0) {
      return new Mismatch("zeros in place of data after " + cause, place + "zeros");
    }
    if ((word & 0xff00_0000L) != MARK || !writes.containsKey(number)) {
      return Mismatch.wrong("data", cause, place + "0x" + Long.toHexString(word));
    }
    Write origin = requireNonNull(writes.get(number));
    String detail =
        place
            + "what `"
            + origin.step
            + "` wrote "
            + (origin.path.isEmpty() ? "" : "to " + origin.path + " ")
            + "at byte "
            + (word >>> 32) * Long.BYTES;
    return origin.file == null || file.identity.equals(origin.file.identity)
        ? Mismatch.wrong("data", cause, detail)
        : new Mismatch("another file's data after " + cause, detail);
  }
}
