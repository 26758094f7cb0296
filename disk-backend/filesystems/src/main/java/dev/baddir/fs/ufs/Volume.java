package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.function.Consumer;

/** A file system at its place in an image: turns numbers and addresses into structures. */
final class Volume {
  /** In a snapshot, pointers up to this value mark blocks that need no copy. */
  static final int LAST_SNAPSHOT_MARK = 2;

  final ByteSource image;
  final long start;
  final Geometry geometry;
  final Superblock superblock;
  final GroupLayout groupLayout;
  final InodeFormat format;
  final Field indirectPointers;

  Volume(ByteSource image, long start, Geometry geometry, Superblock superblock) {
    this.image = image;
    this.start = start;
    this.geometry = geometry;
    this.superblock = superblock;
    this.groupLayout = GroupLayout.of(geometry);
    this.format = geometry.inodeFormat();
    this.indirectPointers =
        new Field(
            "pointer",
            0,
            format.direct.width(),
            geometry.pointersPerBlock(),
            Field.Role.ADDRESS,
            "a block of the file, or a further indirect block");
  }

  /** The same layout over other contents. */
  Volume over(ByteSource other) {
    return new Volume(other, start, geometry, superblock);
  }

  long offsetOf(long address) {
    return start + address * geometry.fragmentBytes();
  }

  long offsetIn(int group, int fragment) {
    return offsetOf(geometry.groupAddress(group) + fragment);
  }

  ByteBuffer read(long offset, int length) {
    return ByteBuffer.wrap(image.read(offset, length)).order(superblock.order());
  }

  Struct struct(long offset, int length) {
    return new Struct(read(offset, length), 0, offset);
  }

  Superblock backup(int group) {
    return Superblock.read(image, offsetIn(group, geometry.backupStart()), superblock.order());
  }

  CylinderGroup group(int number) {
    long offset = offsetIn(number, geometry.headerStart());
    return new CylinderGroup(
        read(offset, geometry.groupBytes()), offset, geometry, groupLayout, number);
  }

  Struct summaryEntry(int group) {
    return struct(offsetOf(geometry.summaryAddress()) + (long) group * Counts.BYTES, Counts.BYTES);
  }

  boolean hashesGroups() {
    return superblock.hashes(Superblock.HASH_GROUPS);
  }

  boolean hashesInodes() {
    return !geometry.ufs1() && superblock.hashes(Superblock.HASH_INODES);
  }

  boolean hasInode(long number) {
    return number >= Inode.ROOT && number < geometry.inodes();
  }

  private long inodeOffset(int number) {
    int perGroup = geometry.inodesPerGroup();
    return offsetIn(number / perGroup, geometry.inodeStart())
        + (long) (number % perGroup) * format.bytes;
  }

  Inode inode(int number) {
    long offset = inodeOffset(number);
    return new Inode(read(offset, format.bytes), 0, offset, format, number);
  }

  Inode blankInode(int number) {
    return new Inode(
        ByteBuffer.allocate(format.bytes).order(superblock.order()),
        0,
        inodeOffset(number),
        format,
        number);
  }

  /** Visits the first inodes of a group. Each is valid only until the action returns. */
  void forEachInode(int group, int count, Consumer<Inode> action) {
    int first = group * geometry.inodesPerGroup();
    int perBlock = geometry.inodesPerBlock();
    ByteBuffer block = ByteBuffer.allocate(geometry.blockBytes()).order(superblock.order());
    for (int done = 0; done < count; done += perBlock) {
      long offset = inodeOffset(first + done);
      image.read(offset, block.clear());
      for (int i = 0; i < Math.min(perBlock, count - done); i++) {
        if (first + done + i >= Inode.ROOT) {
          int base = i * format.bytes;
          action.accept(new Inode(block, base, offset + base, format, first + done + i));
        }
      }
    }
  }

  /** Whether a pointer's fragments lie inside the file system and inside one block. */
  boolean inRange(Pointer pointer) {
    int perBlock = geometry.fragmentsPerBlock();
    return pointer.address() > 0
        && pointer.address() <= geometry.fragments() - pointer.fragments()
        && (pointer.address() & (perBlock - 1)) + pointer.fragments() <= perBlock;
  }

  ByteBuffer read(Pointer pointer) {
    return read(offsetOf(pointer.address()), pointer.fragments() * geometry.fragmentBytes());
  }

  /** Blocks in a file of this size. A size that reads as negative is larger than any. */
  long blocksFor(long size) {
    return size < 0 || size > geometry.maxFileBytes()
        ? Long.MAX_VALUE
        : Geometry.divideUp(size, geometry.blockBytes());
  }

  /** Fragments in a file's block: fewer than a whole only at the end of a file of direct blocks. */
  int fragmentsAt(long block, long size) {
    long left = size - block * geometry.blockBytes();
    boolean partial = block < InodeFormat.DIRECT_BLOCKS && left > 0 && left < geometry.blockBytes();
    return partial ? geometry.fragmentsFor(left) : geometry.fragmentsPerBlock();
  }

  /** Visits the pointers to a file's extended attributes, and then those to its contents. */
  void forEachPointer(Inode inode, Pointer.Visitor visitor) {
    long attributeBytes = inode.attributeBytes();
    for (int i = 0;
        i < InodeFormat.ATTRIBUTE_BLOCKS && (long) i * geometry.blockBytes() < attributeBytes;
        i++) {
      long address = inode.get(InodeFormat.EXTB, i);
      if (address != 0) {
        visitor.visit(
            new Pointer(
                inode,
                InodeFormat.EXTB,
                i,
                address,
                fragmentsAt(i, attributeBytes),
                Pointer.ATTRIBUTES,
                i));
      }
    }
    if (!inode.hasBlocks()) {
      return;
    }
    long lastMark = inode.isSnapshot() ? LAST_SNAPSHOT_MARK : 0;
    for (int i = 0; i < InodeFormat.DIRECT_BLOCKS; i++) {
      long address = inode.get(format.direct, i);
      if (address < 0 || address > lastMark) {
        visitor.visit(
            new Pointer(inode, format.direct, i, address, fragmentsAt(i, inode.size()), 0, i));
      }
    }
    long block = InodeFormat.DIRECT_BLOCKS;
    for (int level = 1; level <= InodeFormat.INDIRECT_LEVELS; level++) {
      visitTree(inode, format.indirect, level - 1, level, block, lastMark, visitor);
      block += blocksUnder(level);
    }
  }

  long blocksUnder(int level) {
    return 1L << (level * Integer.numberOfTrailingZeros(indirectPointers.count()));
  }

  private void visitTree(
      Struct holder,
      Field field,
      int index,
      int level,
      long block,
      long lastMark,
      Pointer.Visitor visitor) {
    long address = holder.get(field, index);
    if (address == 0 || (level == 0 && address > 0 && address <= lastMark)) {
      return;
    }
    Pointer pointer =
        new Pointer(holder, field, index, address, geometry.fragmentsPerBlock(), level, block);
    if (visitor.visit(pointer) && level > 0 && inRange(pointer)) {
      Struct indirect = struct(offsetOf(address), geometry.blockBytes());
      long step = blocksUnder(level - 1);
      for (int i = 0; i < indirectPointers.count(); i++) {
        visitTree(indirect, indirectPointers, i, level - 1, block + i * step, lastMark, visitor);
      }
    }
  }

  /**
   * Visits a file's readable blocks below its size, skipping any address already in {@code seen}.
   * That bounds the work by the size of the image, however the pointers loop.
   */
  void forEachBlock(Inode inode, Set<Long> seen, Consumer<Pointer> action) {
    long blocks = blocksFor(inode.size());
    forEachPointer(
        inode,
        pointer -> {
          boolean usable =
              pointer.level() != Pointer.ATTRIBUTES
                  && pointer.block() < blocks
                  && inRange(pointer)
                  && seen.add(pointer.address());
          if (usable && pointer.level() == 0) {
            action.accept(pointer);
          }
          return usable;
        });
  }

  /** What is stored for one block of a file: an address, a snapshot's mark, or 0 for a hole. */
  long addressOf(Inode inode, long block) {
    if (block < InodeFormat.DIRECT_BLOCKS) {
      return inode.get(format.direct, (int) block);
    }
    long index = block - InodeFormat.DIRECT_BLOCKS;
    int level = 1;
    for (; index >= blocksUnder(level); level++) {
      index -= blocksUnder(level);
    }
    long address = inode.get(format.indirect, level - 1);
    for (; level > 0 && address != 0; level--) {
      long slot = index / blocksUnder(level - 1) % indirectPointers.count();
      int width = indirectPointers.width();
      address =
          struct(checkedOffset(inode, address, geometry.blockBytes()) + slot * width, width)
              .get(indirectPointers);
    }
    return address;
  }

  long checkedOffset(Inode inode, long address, int length) {
    if (address < 0 || address > geometry.fragments() - geometry.fragmentsFor(length)) {
      throw new ImageException(
          inode.name() + " points outside the file system, to fragment " + address);
    }
    return offsetOf(address);
  }
}
