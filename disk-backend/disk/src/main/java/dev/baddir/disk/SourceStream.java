package dev.baddir.disk;

import java.io.InputStream;
import java.nio.ByteBuffer;

/** Reads a source in order, for the libraries that take a stream. */
final class SourceStream extends InputStream {
  /** Enough to tell any format by. */
  static final int HEAD_BYTES = 512;

  private final ByteSource source;
  private long offset;

  SourceStream(ByteSource source, long offset) {
    this.source = source;
    this.offset = offset;
  }

  static byte[] head(ByteSource source) {
    return source.read(0, (int) Math.min(HEAD_BYTES, source.size()));
  }

  /** Of the next byte to be read. */
  long offset() {
    return offset;
  }

  @Override
  public int read() {
    return offset < source.size() ? Byte.toUnsignedInt(source.read(offset++, 1)[0]) : -1;
  }

  @Override
  public int read(byte[] into, int start, int atMost) {
    int length = Math.min(atMost, available());
    if (length == 0) {
      return atMost == 0 ? 0 : -1;
    }
    source.read(offset, ByteBuffer.wrap(into, start, length));
    offset += length;
    return length;
  }

  @Override
  public int available() {
    return (int) Math.min(Integer.MAX_VALUE, source.size() - offset);
  }
}
