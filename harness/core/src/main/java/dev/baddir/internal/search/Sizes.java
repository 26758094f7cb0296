package dev.baddir.internal.search;

import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The sizes and offsets of one program. Most lie at an edge: of a fragment, a block, a level of
 * indirection, or an earlier write.
 */
final class Sizes {
  private static final int DIRECT_BLOCKS = 12;
  private static final int MAX_SCANNED_BLOCKS = 20_000;
  private static final int MAX_TRANSFER_BYTES = 1 << 20;

  /** What is written costs time, and what is only skipped over does not. */
  private static final int WRITE_BITS = 18;

  private static final int OFFSET_BITS = 42;

  private final SplittableRandom random;
  private final Volume volume;
  private final long block;

  /** A step on a file that may be damaged has no edges to go by. */
  private final boolean wild;

  /** The largest transfer. A few programs write so much that the disk runs out. */
  private final long most;

  /** How many levels of indirect blocks the program's offsets reach. */
  private final int levels;

  Sizes(SplittableRandom style, SplittableRandom random, Volume volume, StepWriter.Shape shape) {
    boolean small = shape == StepWriter.Shape.FOR_CUTS;
    this.wild = shape == StepWriter.Shape.WHOLE_TREE;
    this.random = random;
    this.volume = volume;
    this.block = volume.blockBytes();
    this.most =
        Math.min(
            MAX_TRANSFER_BYTES,
            !small && style.nextInt(8) == 0
                ? Math.max(block, volume.freeBytes() / 4)
                : block << style.nextInt(3) >> style.nextInt(3));
    // Without holes, all up to an offset is written.
    this.levels = volume.isUnix() ? style.nextInt(small ? 2 : 4) : 0;
  }

  /** A number, or one just beside it. */
  private long near(long edge) {
    return Math.max(0, edge + (random.nextBoolean() ? 0 : random.nextInt(-1, 2)));
  }

  /** Every order of magnitude is as likely as any other, and so are the edges between them. */
  long upTo(int bits) {
    long power = 1L << random.nextInt(bits);
    return random.nextBoolean() ? power + random.nextInt(-1, 2) : random.nextLong(2 * power);
  }

  /** A kernel has short cuts for a range that is the whole file, so some are that long. */
  long length(long fileBytes) {
    if (wild) {
      return upTo(WRITE_BITS);
    } else if (fileBytes > 0
        && fileBytes <= Math.min(MAX_TRANSFER_BYTES, 8 * most)
        && random.nextInt(6) == 0) {
      return fileBytes;
    }
    long unit = random.nextBoolean() ? block : block / 8;
    return Math.min(
        MAX_TRANSFER_BYTES,
        Math.max(
            1,
            random.nextBoolean()
                ? near(unit * random.nextLong(1, most / unit + 2))
                : random.nextLong(1, 2 + (most >> random.nextInt(8)))));
  }

  /**
   * @param edges where the file's earlier writes start and end
   * @param bytes of the transfer, which may start at the edge, end there or lie across it
   */
  long offset(List<Long> edges, long bytes, Step.Argument type) {
    if (wild) {
      return random.nextInt(5) == 0 ? 0 : upTo(random.nextBoolean() ? WRITE_BITS : OFFSET_BITS);
    }
    long edge =
        switch (random.nextInt(8)) {
          case 0, 1 -> edges.get(edges.size() - 1);
          case 2, 3, 4 -> edges.get(random.nextInt(edges.size()));
          case 5 -> block / 8 * random.nextInt(24);
          case 6 -> random.nextLong(block * (levels == 0 ? 3 : DIRECT_BLOCKS + 4));
          default ->
              startOfLevel(
                  type == Step.Argument.NEAR_OFFSET
                      ? Math.min(levels, 1)
                      : random.nextInt(levels + 1));
        };
    long offset =
        near(Math.max(0, edge - List.of(0L, 0L, bytes / 2, bytes).get(random.nextInt(4))));
    // To punch a hole, FreeBSD looks at each block up to the next data, and a million of those take
    // seconds.
    return type == Step.Argument.HOLE_OFFSET
        ? Math.max(offset, edges.get(edges.size() - 1) - MAX_SCANNED_BLOCKS * block)
        : offset;
  }

  /** A pointer has four bytes or eight, by the file system. */
  private long startOfLevel(int level) {
    long pointers = block / (random.nextBoolean() ? 4 : 8);
    return block
        * (level == 0
            ? random.nextInt(DIRECT_BLOCKS)
            : DIRECT_BLOCKS + (level > 1 ? pointers : 0) + (level > 2 ? pointers * pointers : 0));
  }

  /**
   * A short text lies in the inode, in place of its 15 pointers, and a path has a longest length.
   */
  int ofLink() {
    return (int)
        Math.max(
            1, near(List.of(15 * 4, 15 * 8, 1023, random.nextInt(1, 300)).get(random.nextInt(4))));
  }

  long ofAttribute() {
    int room = Math.max(1, volume.maxAttributeBytes());
    return random.nextInt(4) == 0
        ? near(room >> random.nextInt(4))
        : random.nextInt(1 + (room >> random.nextInt(1, 10)));
  }
}
