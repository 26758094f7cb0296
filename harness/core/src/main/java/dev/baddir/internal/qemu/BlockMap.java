package dev.baddir.internal.qemu;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;

/** The memory in which plugin.c marks the blocks that have run. That file has its layout. */
public final class BlockMap {
  private static final int MAX_RANGES = 32;
  private static final int MAX_BLOCKS = 1 << 17;
  private static final int PAIR_BYTES = 2 * Long.BYTES;
  private static final int RANGES_AT = Long.BYTES;
  private static final int BLOCKS_AT = RANGES_AT + MAX_RANGES * PAIR_BYTES;
  private static final int MARKS_AT = BLOCKS_AT + MAX_BLOCKS * PAIR_BYTES;

  /** Is told of a run of instructions with no branch in it. */
  public interface Visitor {
    void block(long address, int bytes);
  }

  private final ByteBuffer shared;

  BlockMap(Path file) throws IOException {
    try (FileChannel channel =
        FileChannel.open(
            file,
            StandardOpenOption.CREATE_NEW,
            StandardOpenOption.READ,
            StandardOpenOption.WRITE)) {
      // Written out first: on a full disk, a store into a hole would end both processes.
      channel.write(ByteBuffer.allocate(MARKS_AT + MAX_BLOCKS));
      shared =
          channel
              .map(FileChannel.MapMode.READ_WRITE, 0, MARKS_AT + MAX_BLOCKS)
              .order(ByteOrder.nativeOrder());
    }
  }

  /**
   * Chooses the code to mark. That holds for what QEMU translates from now on.
   *
   * @param ranges from each first address to the one after its last
   */
  public void watch(Map<Long, Long> ranges) {
    shared.put(RANGES_AT, new byte[MAX_RANGES * PAIR_BYTES]).position(RANGES_AT);
    ranges.entrySet().stream()
        .limit(MAX_RANGES)
        .forEach(range -> shared.putLong(range.getKey()).putLong(range.getValue()));
  }

  /** Visits the blocks that have run since the last call. */
  public void take(Visitor visitor) {
    int count = (int) Math.min(MAX_BLOCKS, shared.getLong(0));
    for (int block = 0; block < count; block++) {
      if (shared.get(MARKS_AT + block) != 0) {
        shared.put(MARKS_AT + block, (byte) 0);
        int at = BLOCKS_AT + block * PAIR_BYTES;
        visitor.block(shared.getLong(at), (int) shared.getLong(at + Long.BYTES));
      }
    }
  }
}
