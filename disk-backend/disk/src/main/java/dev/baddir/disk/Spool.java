package dev.baddir.disk;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.ByteSource.ByteStore;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Collects an image as it is unpacked: a small one in memory, a large one in a temporary file. */
final class Spool implements AutoCloseable {
  /** Zeros do not count. */
  private static final long MAX_HEAP_BYTES = 32 << 20;

  private @Nullable VirtualDisk memory = VirtualDisk.blank(Images.MAX_UNPACKED_BYTES);
  private @Nullable UnlinkedFile file;
  private long dataBytes;
  private long size;

  long size() {
    return size;
  }

  void append(byte[] bytes, int length) {
    Images.forEachRun(bytes, length, size, this::write);
    size += length;
  }

  private void write(long offset, byte[] run) {
    dataBytes += run.length;
    if (memory != null && dataBytes > MAX_HEAP_BYTES) {
      file = new UnlinkedFile(Images.MAX_UNPACKED_BYTES);
      Images.forEachRunOfData(memory.snapshot(), file::write);
      memory = null;
    }
    store().write(offset, run);
  }

  private ByteStore store() {
    return memory != null ? memory : requireNonNull(file);
  }

  /** The image, which outlives this spool. */
  ByteSource finish() {
    ByteSource image = memory != null ? memory.snapshot() : store();
    file = null;
    return image.slice(0, size);
  }

  /** Gives back the space of an image that was not finished. */
  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
    }
  }
}
