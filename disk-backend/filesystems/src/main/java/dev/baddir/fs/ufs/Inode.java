package dev.baddir.fs.ufs;

import java.nio.ByteBuffer;

/** One inode, in either format. */
final class Inode extends Struct {
  static final int WHITEOUT = 1;
  static final int ROOT = 2;

  /** UFS_LINK_MAX. Before FreeBSD 14.1 it was 32767. */
  static final int MAX_LINKS = 65500;

  static final int SNAPSHOT_FLAG = 0x00200000;
  static final int TYPE_SHIFT = 12;
  static final int PERMISSIONS = (1 << TYPE_SHIFT) - 1;
  static final int MAX_SYMLINK_BYTES = 1023;

  final InodeFormat format;
  private final int number;

  Inode(ByteBuffer buffer, int base, long offset, InodeFormat format, int number) {
    super(buffer, base, offset);
    this.format = format;
    this.number = number;
  }

  int number() {
    return number;
  }

  String name() {
    return "inode " + number;
  }

  boolean isFree() {
    return get(format.mode) == 0;
  }

  FileType type() {
    return FileType.ofCode(get(format.mode) >> TYPE_SHIFT);
  }

  long size() {
    return get(format.size);
  }

  boolean isSnapshot() {
    return (get(format.flags) & SNAPSHOT_FLAG) != 0 && type() == FileType.FILE;
  }

  boolean isUfs2() {
    return format == InodeFormat.UFS2;
  }

  long attributeBytes() {
    return isUfs2() ? get(InodeFormat.EXTSIZE) : 0;
  }

  boolean isShortLink() {
    return type() == FileType.SYMLINK && Long.compareUnsigned(size(), format.inlineBytes()) < 0;
  }

  /** Whether the pointers are addresses, and not a device number or the text of a link. */
  boolean hasBlocks() {
    return type().hasContents() && !isShortLink();
  }

  /** How many of the pointers, direct and then indirect, hold something other than addresses. */
  int inlinePointers() {
    if (isShortLink()) {
      return (int) Geometry.divideUp(size(), format.direct.width());
    }
    return type().isDevice() ? 1 : 0;
  }

  /** The first of the pointers from this index on that is not zero, or -1. */
  int firstPointerFrom(int index) {
    for (int i = index; i < InodeFormat.DIRECT_BLOCKS + InodeFormat.INDIRECT_LEVELS; i++) {
      if (get(format.direct, i) != 0) { // di_ib follows di_db without a gap.
        return i;
      }
    }
    return -1;
  }

  long expectedCheckHash() {
    return checkHash(InodeFormat.CKHASH, format.bytes);
  }
}
