package dev.baddir.disk;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A raw image, mapped read-only so that nothing in this process can change it. */
final class MappedFile implements ByteSource {
  private static final int WINDOW_SHIFT = 30;
  private static final long WINDOW_BYTES = 1L << WINDOW_SHIFT;

  /** Below this size, reading the holes is quicker than loading the native code that finds them. */
  private static final long WORTH_SEEKING_BYTES = 256 << 20;

  private final Path path;
  private final @Nullable Object identity;
  private final long size;
  private final ByteBuffer[] windows;

  MappedFile(Path path) throws IOException {
    this.path = path;
    try (FileChannel file = FileChannel.open(path)) {
      identity = identityOf(path);
      size = file.size();
      windows = new ByteBuffer[Math.toIntExact((size + WINDOW_BYTES - 1) >> WINDOW_SHIFT)];
      for (int i = 0; i < windows.length; i++) {
        long start = i * WINDOW_BYTES;
        windows[i] =
            file.map(FileChannel.MapMode.READ_ONLY, start, Math.min(WINDOW_BYTES, size - start));
      }
    }
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void read(long offset, ByteBuffer into) {
    Objects.checkFromIndexSize(offset, into.remaining(), size);
    for (long at = offset; into.hasRemaining(); ) {
      ByteBuffer window = windows[(int) (at >> WINDOW_SHIFT)];
      int within = (int) (at & (WINDOW_BYTES - 1));
      int length = Math.min(into.remaining(), window.capacity() - within);
      into.put(into.position(), window, within, length).position(into.position() + length);
      at += length;
    }
  }

  @Override
  public long revision() {
    return 0;
  }

  @Override
  public long nextData(long offset) {
    if (size < WORTH_SEEKING_BYTES) {
      return offset;
    }
    long data = Math.min(size, Holes.nextData(path, offset));
    // The name may have passed to another file, whose holes say nothing about this one.
    return data > offset && identity != null && identity.equals(identityOf(path)) ? data : offset;
  }

  private static @Nullable Object identityOf(Path path) {
    try {
      return Files.readAttributes(path, BasicFileAttributes.class).fileKey();
    } catch (IOException e) {
      return null;
    }
  }
}
