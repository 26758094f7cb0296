package dev.baddir.disk;

import java.nio.ByteBuffer;

/** Bytes that can also be written. */
public interface ByteStore extends ByteSource {
  /** Writes the buffer's remaining bytes. */
  void write(long offset, ByteBuffer from);

  /** Writes a whole array. */
  default void write(long offset, byte[] bytes) {
    write(offset, ByteBuffer.wrap(bytes));
  }
}
