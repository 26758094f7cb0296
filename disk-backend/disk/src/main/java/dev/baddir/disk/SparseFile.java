package dev.baddir.disk;

import dev.baddir.disk.ByteSource.ByteStore;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Objects;

/** A new raw image file, whose unwritten parts take no space. */
final class SparseFile implements ByteStore, Closeable {
  private final RandomAccessFile file;
  private final long size;

  SparseFile(Path path, long size) throws IOException {
    this.file = new RandomAccessFile(path.toFile(), "rw");
    this.size = size;
    try {
      file.setLength(size);
    } catch (IOException e) {
      file.close();
      throw e;
    }
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public void read(long offset, ByteBuffer into) {
    Objects.checkFromIndexSize(offset, into.remaining(), size);
    try {
      for (long start = offset - into.position(); into.hasRemaining(); ) {
        if (file.getChannel().read(into, start + into.position()) < 0) {
          throw new EOFException("the file was cut short");
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void write(long offset, ByteBuffer from) {
    Objects.checkFromIndexSize(offset, from.remaining(), size);
    try {
      for (long start = offset - from.position(); from.hasRemaining(); ) {
        file.getChannel().write(from, start + from.position());
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
