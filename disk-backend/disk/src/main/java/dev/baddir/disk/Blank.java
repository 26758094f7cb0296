package dev.baddir.disk;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;

/** Nothing but zeros. */
record Blank(long size) implements ByteSource {
  private static final byte[] ZEROS = new byte[1 << 16];

  @Override
  public void read(long offset, ByteBuffer into) {
    Objects.checkFromIndexSize(offset, into.remaining(), size);
    while (into.hasRemaining()) {
      into.put(ZEROS, 0, Math.min(ZEROS.length, into.remaining()));
    }
  }

  @Override
  public long nextData(long offset) {
    return size;
  }

  /** Whether a range of at most 64 KiB is all zeros. */
  static boolean matches(byte[] bytes, int from, int length) {
    return Arrays.equals(bytes, from, from + length, ZEROS, 0, length);
  }
}
