package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Packs names into the chunks of a directory. */
final class DirectoryWriter {
  private final ByteOrder order;
  private ByteBuffer bytes;
  private int last;
  private int used;

  DirectoryWriter(ByteOrder order, int self, int parent) {
    this.order = order;
    this.bytes = ByteBuffer.allocate(DirectoryEntry.CHUNK_BYTES).order(order);
    add(new byte[] {'.'}, self, FileType.DIRECTORY);
    add(new byte[] {'.', '.'}, parent, FileType.DIRECTORY);
  }

  void add(byte[] name, long inode, FileType type) {
    int needed = DirectoryEntry.bytesFor(name.length);
    if (used + needed > size() && used > 0) {
      used = size();
    } else if (used > 0) {
      new DirectoryEntry(bytes, last, 0).set(DirectoryEntry.RECLEN, (long) used - last);
    }
    if (used == bytes.capacity()) {
      bytes = ByteBuffer.wrap(Arrays.copyOf(bytes.array(), 2 * used)).order(order);
    }
    DirectoryEntry entry = new DirectoryEntry(bytes, used, 0);
    entry.set(DirectoryEntry.INO, inode);
    entry.set(DirectoryEntry.RECLEN, entry.room());
    entry.set(DirectoryEntry.TYPE, type.code);
    entry.set(DirectoryEntry.NAMLEN, name.length);
    entry.put(DirectoryEntry.HEADER_BYTES, name);
    last = used;
    used += needed;
  }

  private int size() {
    return (int) Geometry.roundUp(used, DirectoryEntry.CHUNK_BYTES);
  }

  ByteSource contents() {
    return ByteSource.of(bytes.array()).slice(0, size());
  }
}
