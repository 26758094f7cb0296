package dev.baddir.disk;

import java.util.HexFormat;

/**
 * Bytes to lay over a disk.
 *
 * @param offset where they go, in bytes
 * @param hex the bytes, two lower-case digits each
 */
public record Patch(long offset, String hex) {
  public Patch {
    if (offset < 0) {
      throw new IllegalArgumentException("a patch cannot start at " + offset);
    }
    hex = HexFormat.of().formatHex(HexFormat.of().parseHex(hex));
  }

  /** A patch that holds a copy of these bytes. */
  public static Patch of(long offset, byte[] bytes) {
    return new Patch(offset, HexFormat.of().formatHex(bytes));
  }

  public byte[] bytes() {
    return HexFormat.of().parseHex(hex);
  }

  public int length() {
    return hex.length() / 2;
  }
}
