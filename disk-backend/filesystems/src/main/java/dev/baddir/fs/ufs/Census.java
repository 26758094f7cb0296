package dev.baddir.fs.ufs;

import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntConsumer;

/**
 * The marks of mark and sweep: which fragments and inodes are really in use. It takes one bit a
 * fragment and five bytes an inode, and only for groups that hold something.
 */
final class Census {
  private static final byte[] NO_BYTES = {};
  private static final int[] NO_INTS = {};

  private final Geometry geometry;
  private final byte[][] claimed;
  private final byte[][] types;
  private final int[][] names;
  private long files;

  Census(Geometry geometry) {
    this.geometry = geometry;
    this.claimed = new byte[geometry.groups()][];
    this.types = new byte[geometry.groups()][];
    this.names = new int[geometry.groups()][];
    Arrays.fill(claimed, NO_BYTES);
    Arrays.fill(types, NO_BYTES);
    Arrays.fill(names, NO_INTS);
  }

  private byte[] claimedIn(int group) {
    if (claimed[group].length == 0) {
      claimed[group] = metadataOf(group);
    }
    return claimed[group];
  }

  /** A group's map with the metadata, and whatever lies past the group's end, taken. */
  private byte[] metadataOf(int group) {
    int bits = (int) Geometry.roundUp(geometry.fragmentsPerGroup(), Byte.SIZE);
    BitSet taken = new BitSet(bits);
    taken.set(geometry.metadataStart(group), geometry.dataStart());
    taken.set(geometry.fragmentsIn(group), bits);
    if (geometry.groupOf(geometry.summaryAddress()) == group) {
      int summary = (int) (geometry.summaryAddress() - geometry.groupAddress(group));
      taken.set(summary, summary + geometry.summaryFragments());
    }
    return Arrays.copyOf(taken.toByteArray(), bits / Byte.SIZE);
  }

  /** Takes fragments that lie in one block. Returns false, and takes none, if any was taken. */
  boolean claim(long address, int fragments) {
    int group = geometry.groupOf(address);
    int bit = (int) (address - geometry.groupAddress(group));
    byte[] map = claimedIn(group);
    int mask = ((1 << fragments) - 1) << (bit & 7);
    if ((map[bit >> 3] & mask) != 0) {
      return false;
    }
    map[bit >> 3] |= (byte) mask;
    return true;
  }

  void release(long address, int fragments) {
    int group = geometry.groupOf(address);
    int bit = (int) (address - geometry.groupAddress(group));
    claimedIn(group)[bit >> 3] &= (byte) ~(((1 << fragments) - 1) << (bit & 7));
  }

  /** What a group's fragment map should be. */
  byte[] freeMap(int group) {
    byte[] free = claimed[group].length == 0 ? metadataOf(group) : claimed[group].clone();
    for (int i = 0; i < free.length; i++) {
      free[i] = (byte) ~free[i];
    }
    return free;
  }

  /** What a group's inode map should be. */
  byte[] inodeMap(int group) {
    byte[] map = new byte[(int) Geometry.divideUp(geometry.inodesPerGroup(), Byte.SIZE)];
    for (int i = 0; i < types[group].length; i++) {
      map[i >> 3] |= (byte) (types[group][i] == 0 ? 0 : 1 << (i & 7));
    }
    map[0] |= (byte) (group == 0 ? (1 << Inode.ROOT) - 1 : 0);
    return map;
  }

  long directoriesIn(int group) {
    long count = 0;
    for (byte type : types[group]) {
      count += type == FileType.DIRECTORY.code ? 1 : 0;
    }
    return count;
  }

  /** Records an inode as in use, or with {@link FileType#UNKNOWN} as free. */
  void setType(int inode, FileType type) {
    int group = inode / geometry.inodesPerGroup();
    int index = inode % geometry.inodesPerGroup();
    if (index >= types[group].length) {
      int length = Math.min(geometry.inodesPerGroup(), 2 * index + 32);
      types[group] = Arrays.copyOf(types[group], length);
      names[group] = Arrays.copyOf(names[group], length);
    }
    files += (type == FileType.UNKNOWN ? 0 : 1) - (types[group][index] == 0 ? 0 : 1);
    types[group][index] = (byte) type.code;
  }

  /** {@link FileType#UNKNOWN} for any number that is not an inode in use. */
  FileType typeOf(long inode) {
    long group = inode / geometry.inodesPerGroup();
    int index = (int) (inode % geometry.inodesPerGroup());
    return inode >= 0 && group < types.length && index < types[(int) group].length
        ? FileType.ofCode(types[(int) group][index])
        : FileType.UNKNOWN;
  }

  /** Counts one more name, dots included, for an inode in use. */
  void addName(int inode) {
    names[inode / geometry.inodesPerGroup()][inode % geometry.inodesPerGroup()]++;
  }

  int namesOf(int inode) {
    return names[inode / geometry.inodesPerGroup()][inode % geometry.inodesPerGroup()];
  }

  long files() {
    return files;
  }

  /** An index past which a group has no inode in use. */
  int inodeLimit(int group) {
    int limit = types[group].length;
    while (limit > 0 && types[group][limit - 1] == 0) {
      limit--;
    }
    return limit;
  }

  void forEachInode(IntConsumer action) {
    for (int group = 0; group < types.length; group++) {
      for (int i = 0; i < types[group].length; i++) {
        if (types[group][i] != 0) {
          action.accept(group * geometry.inodesPerGroup() + i);
        }
      }
    }
  }
}
