package dev.baddir.disk;

import java.nio.ByteBuffer;
import java.util.Objects;

/** Bytes that can be read at any offset: an image, a snapshot, a partition. */
public interface ByteSource {
  /** A view of an array. */
  static ByteSource of(byte[] bytes) {
    return new ByteSource() {
      @Override
      public long size() {
        return bytes.length;
      }

      @Override
      public void read(long offset, ByteBuffer into) {
        Objects.checkFromIndexSize(offset, into.remaining(), bytes.length);
        into.put(bytes, (int) offset, into.remaining());
      }
    };
  }

  /** The length in bytes. */
  long size();

  /**
   * Fills the buffer's remaining space.
   *
   * @throws IndexOutOfBoundsException if the range does not lie inside this source
   */
  void read(long offset, ByteBuffer into);

  /** Reads into a new array. */
  default byte[] read(long offset, int length) {
    Objects.checkFromIndexSize(offset, length, size());
    byte[] bytes = new byte[length];
    read(offset, ByteBuffer.wrap(bytes));
    return bytes;
  }

  /**
   * Skips what is known to be zeros: the first offset from here that may hold data, or the size.
   */
  default long nextData(long offset) {
    return offset;
  }

  /**
   * A number that changes whenever the bytes do, so that a reader knows when to look afresh. It is
   * negative if this source cannot tell.
   */
  default long revision() {
    return -1;
  }

  /** A live view of a range. */
  default ByteSource slice(long start, long length) {
    Objects.checkFromIndexSize(start, length, size());
    ByteSource whole = this;
    return new ByteSource() {
      @Override
      public long size() {
        return length;
      }

      @Override
      public void read(long offset, ByteBuffer into) {
        Objects.checkFromIndexSize(offset, into.remaining(), length);
        whole.read(start + offset, into);
      }

      @Override
      public long nextData(long offset) {
        return Math.min(length, whole.nextData(start + offset) - start);
      }

      @Override
      public long revision() {
        return whole.revision();
      }
    };
  }

  /** Bytes that can also be written. */
  interface ByteStore extends ByteSource {
    /** Writes the buffer's remaining bytes. */
    void write(long offset, ByteBuffer from);

    /** Writes a whole array. */
    default void write(long offset, byte[] bytes) {
      write(offset, ByteBuffer.wrap(bytes));
    }
  }
}
