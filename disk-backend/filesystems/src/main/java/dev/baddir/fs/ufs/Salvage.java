package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Names;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;

/** Gets what names it can out of a directory, however mangled. */
final class Salvage {
  /** A name, whose inode has yet to be believed. */
  record Name(ByteBuffer bytes, long inode, long typeCode) {
    String text() {
      return Names.decode(bytes.array());
    }
  }

  final List<Name> names = new ArrayList<>();
  long statedParent = -1;

  /** Whether every entry was well formed, with the dots in their places. */
  boolean intact = true;

  /** Whether some bytes could not be made out. */
  boolean lostNames;

  private final int directory;
  private final Census census;
  private int position;

  Salvage(Volume damaged, Census census, int directory) {
    this.directory = directory;
    this.census = census;
    Tree tree = new Tree(damaged);
    Inode inode = damaged.inode(directory);
    if (inode.type() == FileType.DIRECTORY) {
      // The size is as likely to be the damage as anything, and the first chunk is always there.
      inode.set(inode.format.size, inode.size() == 0 ? DirectoryEntry.CHUNK_BYTES : inode.size());
      damaged.forEachBlock(
          inode,
          new HashSet<>(),
          pointer -> {
            ByteBuffer block = damaged.read(pointer);
            for (int at = 0, end = tree.bytesUsed(inode, pointer, block);
                at < end;
                at += DirectoryEntry.CHUNK_BYTES) {
              readChunk(block, at);
            }
          });
    }
    intact &= position >= 2;
  }

  private void readChunk(ByteBuffer block, int start) {
    boolean adrift = false;
    for (int at = start; at + DirectoryEntry.bytesFor(1) <= start + DirectoryEntry.CHUNK_BYTES; ) {
      DirectoryEntry entry = new DirectoryEntry(block, at, 0);
      if (adrift
          ? isCredible(entry)
          : entry.hasSoundLength() && (entry.inode() == 0 || entry.hasSoundName())) {
        adrift = !entry.hasSoundLength();
        take(entry);
        at +=
            adrift
                ? DirectoryEntry.bytesFor(entry.nameBytes())
                : (int) entry.get(DirectoryEntry.RECLEN);
        continue;
      }
      if (!adrift) {
        // One field is wrong. If it is a length, the name itself still shows where it ends.
        entry.set(DirectoryEntry.NAMLEN, entry.terminatedNameBytes());
        if (isCredible(entry)) {
          take(entry);
        } else {
          lostNames = true;
        }
      }
      intact = false;
      adrift = true;
      at += Integer.BYTES;
    }
  }

  private boolean isCredible(DirectoryEntry entry) {
    FileType type = census.typeOf(entry.inode());
    return type != FileType.UNKNOWN
        && type.code == entry.get(DirectoryEntry.TYPE)
        && entry.hasSoundName();
  }

  private void take(DirectoryEntry entry) {
    int dots = entry.inode() == 0 ? 0 : entry.dots();
    int index = position++;
    intact &=
        dots == (index < 2 ? index + 1 : 0)
            && (dots != 1 || entry.inode() == directory)
            && (dots == 0 || entry.get(DirectoryEntry.TYPE) == FileType.DIRECTORY.code);
    if (dots == 2) {
      statedParent = entry.inode();
    } else if (dots == 0 && entry.inode() != 0) {
      names.add(
          new Name(
              ByteBuffer.wrap(entry.rawName()), entry.inode(), entry.get(DirectoryEntry.TYPE)));
    }
  }
}
