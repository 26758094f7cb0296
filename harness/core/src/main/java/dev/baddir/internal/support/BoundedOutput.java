package dev.baddir.internal.support;

import java.io.ByteArrayOutputStream;

/** Keeps the start of an output that may never end. */
public final class BoundedOutput extends ByteArrayOutputStream {
  private final int maxBytes;

  public BoundedOutput(int maxBytes) {
    this.maxBytes = maxBytes;
  }

  @Override
  public synchronized void write(byte[] bytes, int offset, int length) {
    super.write(bytes, offset, Math.min(length, maxBytes - size()));
  }
}
