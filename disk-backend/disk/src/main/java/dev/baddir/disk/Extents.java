package dev.baddir.disk;

import java.nio.ByteBuffer;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;

/**
 * Zeros, but for some runs of data.
 *
 * @param runs by their byte offsets; none is empty, and none overlaps another
 */
record Extents(long size, NavigableMap<Long, ByteSource> runs) implements ByteSource {
  @Override
  public void read(long offset, ByteBuffer into) {
    Objects.checkFromIndexSize(offset, into.remaining(), size);
    for (long at = offset; into.hasRemaining(); ) {
      long data = nextData(at);
      Map.Entry<Long, ByteSource> run =
          data > at ? Map.entry(at, new Blank(data - at)) : runs.floorEntry(at);
      long within = at - run.getKey();
      int length = (int) Math.min(into.remaining(), run.getValue().size() - within);
      run.getValue().read(within, into.slice(into.position(), length));
      into.position(into.position() + length);
      at += length;
    }
  }

  @Override
  public long nextData(long offset) {
    Map.Entry<Long, ByteSource> before = runs.floorEntry(offset);
    return before != null && offset - before.getKey() < before.getValue().size()
        ? offset
        : Objects.requireNonNullElse(runs.higherKey(offset), size);
  }

  @Override
  public long revision() {
    return 0;
  }
}
