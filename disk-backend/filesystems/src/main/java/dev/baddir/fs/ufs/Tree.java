package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Names;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongPredicate;

/** Reads names and contents as far as they make sense, and passes over what does not. */
final class Tree {
  /** A path longer than this is refused. FreeBSD itself opens none longer than 1,023 bytes. */
  static final int MAX_PATH_CHARS = 32_768;

  private final Volume volume;

  Tree(Volume volume) {
    this.volume = volume;
  }

  /** Visits every entry of a directory, sound or not. */
  void forEachEntry(Inode directory, Set<Long> seenBlocks, Consumer<DirectoryEntry> action) {
    volume.forEachBlock(
        directory,
        seenBlocks,
        pointer -> {
          ByteBuffer block = volume.read(pointer);
          DirectoryEntry.forEach(
              block,
              bytesUsed(directory, pointer, block),
              volume.offsetOf(pointer.address()),
              action);
        });
  }

  /** How much of a directory's block lies below its size, in whole chunks. */
  int bytesUsed(Inode directory, Pointer pointer, ByteBuffer block) {
    long left = directory.size() - pointer.block() * volume.geometry.blockBytes();
    return (int)
        Geometry.roundUp(
            left < 0 ? block.capacity() : Math.min(left, block.capacity()),
            DirectoryEntry.CHUNK_BYTES);
  }

  /** Visits every path, a directory before its contents, and enters each directory once. */
  void walk(Consumer<Entry> action) {
    walk(
        action,
        path -> {
          throw new ImageException(
              "directories are nested past the limit of "
                  + MAX_PATH_CHARS
                  + " characters in a path");
        });
  }

  private void walk(Consumer<Entry> action, Consumer<String> tooDeep) {
    Set<Long> entered = new HashSet<>();
    Set<Long> seenBlocks = new HashSet<>();
    Deque<Entry> pending = new ArrayDeque<>(List.of(entry("/", Inode.ROOT)));
    action.accept(pending.element());
    while (!pending.isEmpty()) {
      Entry directory = pending.pop();
      if (directory.path().length() > MAX_PATH_CHARS) {
        tooDeep.accept(directory.path());
      } else if (directory.type() == FileType.DIRECTORY && entered.add(directory.inode())) {
        forEachChild(
            directory,
            seenBlocks,
            child -> {
              action.accept(child);
              if (child.type() == FileType.DIRECTORY) {
                pending.push(child);
              }
            });
      }
    }
  }

  void forEachChild(Entry directory, Set<Long> seenBlocks, Consumer<Entry> action) {
    forEachEntry(
        volume.inode((int) directory.inode()),
        seenBlocks,
        raw -> {
          if (raw.isUsable() && raw.dots() == 0) {
            action.accept(entry(Names.child(directory.path(), raw.name()), raw.inode()));
          }
        });
  }

  /** One path for each of the wanted inodes that has any. */
  Map<Long, String> pathsOf(LongPredicate wanted) {
    Map<Long, String> paths = new HashMap<>();
    walk(
        entry -> {
          if (wanted.test(entry.inode())) {
            paths.putIfAbsent(entry.inode(), entry.path());
          }
        },
        path -> {});
    return paths;
  }

  Entry entry(String path, long number) {
    if (!volume.hasInode(number)) {
      return new Entry(
          path, number, number == Inode.WHITEOUT ? FileType.WHITEOUT : FileType.UNKNOWN, 0, 0, 0);
    }
    Inode inode = volume.inode((int) number);
    return new Entry(
        path,
        number,
        inode.type(),
        (int) inode.get(inode.format.mode) & Inode.PERMISSIONS,
        (int) inode.get(inode.format.links),
        inode.size());
  }

  /** The entry that a path ends in. Symbolic links are not followed. */
  Optional<Link> lookUp(String path) {
    Optional<Link> link = Optional.empty();
    long number = Inode.ROOT;
    for (String name : (path.matches("/*") ? "." : path).split("/", -1)) {
      if (name.isEmpty()) {
        continue;
      }
      if (!volume.hasInode(number) || volume.inode((int) number).type() != FileType.DIRECTORY) {
        return Optional.empty();
      }
      Optional<DirectoryEntry> entry = entryNamed(name, volume.inode((int) number));
      if (entry.isEmpty()) {
        return Optional.empty();
      }
      link = Optional.of(new Link((int) number, entry.get()));
      number = entry.get().inode();
    }
    return link;
  }

  /** If no name has the bytes that are spelled, a backslash may have been meant as itself. */
  private Optional<DirectoryEntry> entryNamed(String name, Inode directory) {
    return entryNamed(Names.encode(name), directory)
        .or(
            () ->
                name.indexOf('\\') < 0
                    ? Optional.empty()
                    : entryNamed(name.getBytes(UTF_8), directory));
  }

  private Optional<DirectoryEntry> entryNamed(byte[] name, Inode directory) {
    List<DirectoryEntry> matches = new ArrayList<>();
    forEachEntry(
        directory,
        new HashSet<>(),
        entry -> {
          if (entry.inode() != 0 && Arrays.equals(entry.rawName(), name)) {
            matches.add(entry);
          }
        });
    return matches.stream().findFirst();
  }

  /** An entry and the directory that holds it. */
  record Link(int directory, DirectoryEntry entry) {}

  /** A file's bytes, the text of a link, or the file system that a snapshot froze. */
  ByteSource contents(Inode inode) {
    if (inode.isShortLink()) {
      return ByteSource.of(inode.bytes(inode.format.direct.offset(), (int) inode.size()));
    }
    if (volume.blocksFor(inode.size()) == Long.MAX_VALUE) {
      throw new ImageException(
          inode.name()
              + " has an impossible size of "
              + Long.toUnsignedString(inode.size())
              + " bytes");
    }
    return new ByteSource() {
      @Override
      public long size() {
        return inode.hasBlocks() ? inode.size() : 0;
      }

      @Override
      public void read(long offset, ByteBuffer into) {
        Objects.checkFromIndexSize(offset, into.remaining(), size());
        int blockBytes = volume.geometry.blockBytes();
        for (long at = offset; into.hasRemaining(); ) {
          int within = (int) (at % blockBytes);
          int length = Math.min(into.remaining(), blockBytes - within);
          into.put(readBlock(inode, at / blockBytes, within, length));
          at += length;
        }
      }
    };
  }

  private byte[] readBlock(Inode inode, long block, int within, int length) {
    long address = volume.addressOf(inode, block);
    if (inode.isSnapshot()) {
      // A snapshot has no copy of a block that has not changed since, so it is read where it lies.
      long place = block * volume.geometry.blockBytes() + within;
      if (address == 0 && place + length <= volume.geometry.bytes()) {
        return volume.image.read(volume.start + place, length);
      }
      address = address > 0 && address <= Volume.LAST_SNAPSHOT_MARK ? 0 : address;
    }
    return address == 0
        ? new byte[length]
        : volume.image.read(volume.checkedOffset(inode, address, within + length) + within, length);
  }
}
