package dev.baddir.disk;

import static dev.baddir.disk.PageMemory.PAGE_BYTES;

import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The pages that differ from a base, in a radix tree that shares structure with its copies.
 *
 * <p>A node is changed in place only by the tree whose current owner token it carries. Copying a
 * tree takes a new token, so the copy is free, and later writes copy just the path that they touch.
 */
final class PageTree implements ByteSource {
  private static final int PAGE_SHIFT = Integer.numberOfTrailingZeros(PAGE_BYTES);
  private static final int FANOUT_SHIFT = 6;
  private static final int FANOUT = 1 << FANOUT_SHIFT;
  private static final byte[] ZERO_PAGE = new byte[PAGE_BYTES];

  /** A subtree. Null stands for one that is all as in the base. */
  private sealed interface Node {}

  private enum Zeros implements Node {
    ALL
  }

  private record Page(Object owner, ByteBuffer bytes) implements Node {}

  private static final class Branch implements Node {
    final Object owner;
    final @Nullable Node[] children = new Node[FANOUT];

    Branch(Object owner) {
      this.owner = owner;
    }
  }

  private final ByteSource base;
  private final int height;
  private @Nullable Node root;
  private Object owner = new Object();

  PageTree(ByteSource base) {
    this.base = base;
    int levels = 1;
    while (span(levels) < base.size()) {
      levels++;
    }
    this.height = levels;
  }

  /** Bytes under a node of this height, a page having height 0. */
  private static long span(int height) {
    return 1L << (PAGE_SHIFT + FANOUT_SHIFT * height);
  }

  private static int childIndex(long offset, int height) {
    return (int) (offset >>> (PAGE_SHIFT + FANOUT_SHIFT * (height - 1))) & (FANOUT - 1);
  }

  private static @Nullable Node child(@Nullable Node node, int index) {
    return node instanceof Branch branch ? branch.children[index] : node;
  }

  PageTree copy() {
    owner = new Object();
    PageTree copy = new PageTree(base);
    copy.root = root;
    return copy;
  }

  boolean sharesBaseWith(PageTree other) {
    return base.equals(other.base);
  }

  @Override
  public long size() {
    return base.size();
  }

  @Override
  public void read(long offset, ByteBuffer into) {
    Objects.checkFromIndexSize(offset, into.remaining(), size());
    int limit = into.limit();
    for (long at = offset; into.hasRemaining(); ) {
      Node node = root;
      int level = height;
      while (node instanceof Branch branch) {
        node = branch.children[childIndex(at, level--)];
      }
      long span = span(node == null ? level : 0);
      long within = at & (span - 1);
      int length = (int) Math.min(into.remaining(), span - within);
      int position = into.position();
      if (node instanceof Page page) {
        into.put(position, page.bytes, (int) within, length).position(position + length);
      } else if (node == Zeros.ALL) {
        into.put(ZERO_PAGE, 0, length);
      } else {
        base.read(at, into.limit(position + length));
        into.limit(limit);
      }
      at += length;
    }
  }

  void write(long offset, ByteBuffer from) {
    Objects.checkFromIndexSize(offset, from.remaining(), size());
    for (long at = offset; from.hasRemaining(); ) {
      int within = (int) (at & (PAGE_BYTES - 1));
      int length = Math.min(from.remaining(), PAGE_BYTES - within);
      ownedPage(at - within, length == PAGE_BYTES).put(within, from, from.position(), length);
      from.position(from.position() + length);
      at += length;
    }
  }

  private ByteBuffer ownedPage(long start, boolean willBeOverwritten) {
    Branch branch = owned(root);
    root = branch;
    for (int level = height; level > 1; level--) {
      int index = childIndex(start, level);
      Branch next = owned(branch.children[index]);
      branch.children[index] = next;
      branch = next;
    }
    int index = childIndex(start, 1);
    if (branch.children[index] instanceof Page page && page.owner == owner) {
      return page.bytes;
    }
    ByteBuffer bytes = PageMemory.allocate();
    if (!willBeOverwritten) {
      read(start, bytes.slice(0, (int) Math.min(PAGE_BYTES, size() - start)));
    }
    branch.children[index] = new Page(owner, bytes);
    return bytes;
  }

  private Branch owned(@Nullable Node node) {
    if (node instanceof Branch branch && branch.owner == owner) {
      return branch;
    }
    Branch copy = new Branch(owner);
    for (int i = 0; i < FANOUT; i++) {
      copy.children[i] = child(node, i);
    }
    return copy;
  }

  void zero(long offset, long length) {
    Objects.checkFromIndexSize(offset, length, size());
    long end = offset + length;
    long firstWhole = Math.min(end, (offset + PAGE_BYTES - 1) & -PAGE_BYTES);
    long endWhole = Math.max(firstWhole, end & -PAGE_BYTES);
    write(offset, ByteBuffer.wrap(ZERO_PAGE, 0, (int) (firstWhole - offset)));
    write(endWhole, ByteBuffer.wrap(ZERO_PAGE, 0, (int) (end - endWhole)));
    if (firstWhole < endWhole) {
      root = zeroed(root, height, 0, firstWhole, endWhole);
    }
  }

  private @Nullable Node zeroed(@Nullable Node node, int level, long start, long from, long to) {
    long end = start + span(level);
    if (to <= start || from >= end || node == Zeros.ALL) {
      return node;
    }
    if (from <= start && end <= to) {
      return Zeros.ALL;
    }
    Branch branch = owned(node);
    for (int i = 0; i < FANOUT; i++) {
      branch.children[i] =
          zeroed(branch.children[i], level - 1, start + i * span(level - 1), from, to);
    }
    return branch;
  }

  @Override
  public long nextData(long offset) {
    long at = offset;
    long baseData = -1;
    while (at < size()) {
      Node node = root;
      int level = height;
      while (node instanceof Branch branch) {
        node = branch.children[childIndex(at, level--)];
      }
      long end = (at | (span(level) - 1)) + 1;
      if (node instanceof Page) {
        return at;
      }
      if (node == null) {
        baseData = baseData < at ? base.nextData(at) : baseData;
        if (baseData < end) {
          return baseData;
        }
      }
      at = end;
    }
    return size();
  }

  /** Gives the start of each page that may differ from that of a tree over the same base. */
  void forEachPageUnlike(PageTree other, LongConsumer action) {
    compare(root, other.root, height, 0, action);
  }

  private void compare(
      @Nullable Node a, @Nullable Node b, int level, long start, LongConsumer action) {
    if (a == b || start >= size()) {
      return;
    }
    boolean zerosAgainstBase = (a == null && b == Zeros.ALL) || (a == Zeros.ALL && b == null);
    if (zerosAgainstBase
        && level > 0
        && base.nextData(start) >= Math.min(size(), start + span(level))) {
      return;
    }
    if (level == 0) {
      action.accept(start);
      return;
    }
    for (int i = 0; i < FANOUT; i++) {
      compare(child(a, i), child(b, i), level - 1, start + i * span(level - 1), action);
    }
  }
}
