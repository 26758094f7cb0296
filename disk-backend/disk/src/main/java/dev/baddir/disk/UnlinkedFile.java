package dev.baddir.disk;

import dev.baddir.disk.ByteSource.ByteStore;
import dev.baddir.disk.internal.Failures;
import java.io.Closeable;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;

/**
 * A sparse temporary file with no name, whose space comes back when it is closed or collected. It
 * uses no mapping, whose pages would count as the process's memory, and no channel, which one
 * interrupted reader would close for all.
 */
final class UnlinkedFile implements ByteStore, Closeable {
  private static final int BLOCK_BYTES = 1 << 16;

  private final RandomAccessFile file;
  private final long size;
  private final BitSet writtenBlocks = new BitSet();
  private final byte[] buffer = new byte[BLOCK_BYTES];
  private long writes;

  UnlinkedFile(long size) {
    this.size = size;
    try {
      Path path = Files.createTempFile("baddir-unpacked", null);
      try {
        file = new RandomAccessFile(path.toFile(), "rw");
      } finally {
        Files.delete(path);
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public long size() {
    return size;
  }

  @Override
  public synchronized void read(long offset, ByteBuffer into) {
    Objects.checkFromIndexSize(offset, into.remaining(), size);
    try {
      file.seek(offset);
      while (into.hasRemaining()) {
        int length = Math.min(BLOCK_BYTES, into.remaining());
        int read = file.read(buffer, 0, length);
        if (read < 0) { // The file ends with its last write.
          Arrays.fill(buffer, 0, length, (byte) 0);
        }
        into.put(buffer, 0, read < 0 ? length : read);
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public synchronized void write(long offset, ByteBuffer from) {
    Objects.checkFromIndexSize(offset, from.remaining(), size);
    writes++;
    writtenBlocks.set(blockOf(offset), blockOf(offset + from.remaining() + BLOCK_BYTES - 1));
    try {
      file.seek(offset);
      while (from.hasRemaining()) {
        int length = Math.min(BLOCK_BYTES, from.remaining());
        from.get(buffer, 0, length);
        file.write(buffer, 0, length);
      }
    } catch (IOException e) {
      throw failure(e);
    }
  }

  @Override
  public synchronized long nextData(long offset) {
    int block = writtenBlocks.nextSetBit(blockOf(offset));
    return block < 0 ? size : Math.max(offset, (long) block * BLOCK_BYTES);
  }

  @Override
  public synchronized long revision() {
    return writes;
  }

  private static int blockOf(long offset) {
    return Math.toIntExact(offset / BLOCK_BYTES);
  }

  private static ImageException failure(IOException e) {
    return new ImageException(
        "cannot keep an unpacked image in "
            + System.getProperty("java.io.tmpdir")
            + " ("
            + Failures.reason(e)
            + "): free some space, or set java.io.tmpdir to another folder",
        e);
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
