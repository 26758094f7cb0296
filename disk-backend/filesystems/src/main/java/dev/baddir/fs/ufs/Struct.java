package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource.ByteStore;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.zip.CRC32C;

/** A copy of one on-disk structure, read and changed through the fields of its table. */
class Struct {
  private final ByteBuffer buffer;
  private final int base;
  private final long offset;

  /**
   * The structure at index {@code base} of a buffer, which came from {@code offset} in the image.
   */
  Struct(ByteBuffer buffer, int base, long offset) {
    this.buffer = buffer;
    this.base = base;
    this.offset = offset;
  }

  final long offset() {
    return offset;
  }

  final ByteOrder order() {
    return buffer.order();
  }

  /** The value, unsigned unless it has 64 bits. */
  final long get(Field field) {
    return get(field, 0);
  }

  final long get(Field field, int index) {
    int at = base + field.offsetOf(index);
    return switch (field.width()) {
      case 1 -> Byte.toUnsignedLong(buffer.get(at));
      case 2 -> Short.toUnsignedLong(buffer.getShort(at));
      case 4 -> Integer.toUnsignedLong(buffer.getInt(at));
      default -> buffer.getLong(at);
    };
  }

  final void set(Field field, long value) {
    set(field, 0, value);
  }

  final void set(Field field, int index, long value) {
    int at = base + field.offsetOf(index);
    switch (field.width()) {
      case 1 -> buffer.put(at, (byte) value);
      case 2 -> buffer.putShort(at, (short) value);
      case 4 -> buffer.putInt(at, (int) value);
      default -> buffer.putLong(at, value);
    }
  }

  final byte[] bytes(int from, int length) {
    return Arrays.copyOfRange(buffer.array(), base + from, base + from + length);
  }

  final byte[] bytes(Field field) {
    return bytes(field.offset(), field.length());
  }

  final void put(int from, byte[] bytes) {
    buffer.put(base + from, bytes);
  }

  final void clear(Field field) {
    put(field.offset(), new byte[field.length()]);
  }

  /** The first element in which two structures differ, or -1. */
  final int mismatch(Struct other, Field field) {
    int mine = base + field.offset();
    int theirs = other.base + field.offset();
    int at =
        Arrays.mismatch(
            buffer.array(),
            mine,
            mine + field.length(),
            other.buffer.array(),
            theirs,
            theirs + field.length());
    return at < 0 ? at : at / field.width();
  }

  /** CRC32C without the final inversion, over the first bytes with the hash's own field as zero. */
  final long checkHash(Field hash, int length) {
    long stored = get(hash);
    set(hash, 0);
    CRC32C crc = new CRC32C();
    crc.update(buffer.array(), base, length);
    set(hash, stored);
    return hash.truncate(~crc.getValue());
  }

  final void writeTo(ByteStore store, int length) {
    store.write(offset, ByteBuffer.wrap(buffer.array(), base, length));
  }
}
