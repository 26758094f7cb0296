package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ByteSource.ByteStore;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
import java.util.Arrays;

/**
 * Allocates and writes, for the formatter and the repairer. It goes by its census alone, and {@link
 * #finish} then writes every map and count from that.
 */
final class Builder {
  /** There is no room left. */
  static final class FullException extends RuntimeException {
    private static final long serialVersionUID = 1;

    FullException(String what) {
      super("the file system has no free " + what + " left");
    }
  }

  final Volume volume;
  final Census census;
  private final ByteStore store;
  private final Geometry geometry;
  private final int[] initialised;
  private final int[] nextInode;
  private final int[] nextBlock;
  private final int[] nextFragment;

  /** Builds on a store that has {@code initialised} readable inodes in each group. */
  Builder(ByteStore store, Volume layout, Census census, int[] initialised) {
    this.store = store;
    this.volume = layout.over(store);
    this.geometry = volume.geometry;
    this.census = census;
    this.initialised = initialised;
    this.nextInode = new int[geometry.groups()];
    this.nextBlock = new int[geometry.groups()];
    this.nextFragment = new int[geometry.groups()];
  }

  /** A new inode with no links, in this group or the next that has room. */
  Inode newInode(FileType type, int permissions, int nearGroup) {
    for (int i = 0; i < geometry.groups(); i++) {
      int group = (nearGroup + i) % geometry.groups();
      for (; nextInode[group] < geometry.inodesPerGroup(); nextInode[group]++) {
        int number = group * geometry.inodesPerGroup() + nextInode[group];
        if (number >= Inode.ROOT && census.typeOf(number) == FileType.UNKNOWN) {
          return newInodeAt(number, type, permissions);
        }
      }
    }
    throw new FullException("inodes");
  }

  Inode newInodeAt(int number, FileType type, int permissions) {
    initialise(number / geometry.inodesPerGroup(), number % geometry.inodesPerGroup() + 1);
    census.setType(number, type);
    Inode inode = volume.blankInode(number);
    inode.set(inode.format.mode, (long) type.code << Inode.TYPE_SHIFT | permissions);
    inode.set(inode.format.generation, 1);
    inode.format.times.forEach(time -> inode.set(time, volume.superblock.get(Superblock.TIME)));
    return inode;
  }

  private void initialise(int group, int inodes) {
    int wanted =
        (int)
            Math.min(
                geometry.inodesPerGroup(), Geometry.roundUp(inodes, geometry.inodesPerBlock()));
    for (; initialised[group] < wanted; initialised[group] += geometry.inodesPerBlock()) {
      zero(
          volume.blankInode(group * geometry.inodesPerGroup() + initialised[group]).offset(),
          geometry.blockBytes());
    }
  }

  /** Writes zeros only where there are none, which keeps a new image sparse. */
  void zero(long offset, int length) {
    byte[] zeros = new byte[length];
    if (!Arrays.equals(store.read(offset, length), zeros)) {
      store.write(offset, zeros);
    }
  }

  void save(Inode inode) {
    if (volume.hashesInodes() && !inode.isFree()) {
      inode.set(InodeFormat.CKHASH, inode.expectedCheckHash());
    }
    inode.writeTo(store, inode.format.bytes);
  }

  /** Claims fragments within one block, near an inode. */
  long allocate(Inode owner, int fragments) {
    int perBlock = geometry.fragmentsPerBlock();
    int[] next = fragments == perBlock ? nextBlock : nextFragment;
    for (int lap = 0; lap < 2; lap++) {
      for (int i = 0; i < geometry.groups(); i++) {
        int group = (owner.number() / geometry.inodesPerGroup() + i) % geometry.groups();
        for (int end = geometry.fragmentsIn(group);
            next[group] + fragments <= end;
            next[group] += fragments == perBlock ? perBlock : 1) {
          long address = geometry.groupAddress(group) + next[group];
          if (next[group] % perBlock + fragments <= perBlock && census.claim(address, fragments)) {
            return address;
          }
        }
      }
      Arrays.fill(next, 0); // Smaller gaps were passed over, and others may have been freed.
    }
    throw new FullException("space");
  }

  /** Writes bytes, padded with zeros, to newly claimed fragments. */
  long store(Inode owner, byte[] bytes, int fragments) {
    long address = allocate(owner, fragments);
    store.write(
        volume.offsetOf(address), Arrays.copyOf(bytes, fragments * geometry.fragmentBytes()));
    return address;
  }

  void count(Inode inode, int fragments) {
    inode.set(
        inode.format.sectors,
        inode.get(inode.format.sectors)
            + (long) fragments * geometry.fragmentBytes() / Geometry.SECTOR_BYTES);
  }

  /** Makes claimed fragments a block of a file, adding indirect blocks as needed. */
  void place(Inode inode, long block, long address, int fragments) {
    if (block < InodeFormat.DIRECT_BLOCKS) {
      inode.set(inode.format.direct, (int) block, address);
      count(inode, fragments);
      return;
    }
    long index = block - InodeFormat.DIRECT_BLOCKS;
    int level = 1;
    for (; index >= volume.blocksUnder(level); level++) {
      index -= volume.blocksUnder(level);
    }
    if (inode.get(inode.format.indirect, level - 1) == 0) {
      inode.set(inode.format.indirect, level - 1, newIndirectBlock(inode));
    }
    Field pointer = volume.indirectPointers;
    for (long holder = inode.get(inode.format.indirect, level - 1); level > 0; level--) {
      Struct slot =
          volume.struct(
              volume.offsetOf(holder)
                  + index / volume.blocksUnder(level - 1) % pointer.count() * pointer.width(),
              pointer.width());
      if (level == 1 || slot.get(pointer) == 0) {
        slot.set(pointer, level == 1 ? address : newIndirectBlock(inode));
        slot.writeTo(store, pointer.width());
      }
      holder = slot.get(pointer);
    }
    count(inode, fragments);
  }

  private long newIndirectBlock(Inode inode) {
    long address = store(inode, new byte[0], geometry.fragmentsPerBlock());
    count(inode, geometry.fragmentsPerBlock());
    return address;
  }

  /**
   * Gives contents to an inode that has none. Holes stay holes, but the last block always exists.
   */
  void fill(Inode inode, ByteSource contents) {
    long size = contents.size();
    int blockBytes = geometry.blockBytes();
    if (size > InodeCheck.maxBytes(inode.type(), geometry)) {
      throw new ImageException(
          "a "
              + Words.of(inode.type())
              + " of "
              + size
              + " bytes is too large for this file system");
    }
    inode.set(inode.format.size, size);
    if (inode.isShortLink()) {
      inode.put(inode.format.direct.offset(), contents.read(0, (int) size));
      return;
    }
    for (long at = 0; at < size; at += blockBytes) {
      at = Math.min(contents.nextData(at), size - 1) / blockBytes * blockBytes;
      int fragments = volume.fragmentsAt(at / blockBytes, size);
      place(
          inode,
          at / blockBytes,
          store(inode, contents.read(at, (int) Math.min(blockBytes, size - at)), fragments),
          fragments);
    }
  }

  /** Gives an attribute area to an inode that has none. */
  void fillAttributes(Inode inode, byte[] area) {
    inode.set(InodeFormat.EXTSIZE, area.length);
    for (int i = 0, at = 0; at < area.length; i++, at += geometry.blockBytes()) {
      int fragments = volume.fragmentsAt(i, area.length);
      inode.set(
          InodeFormat.EXTB, i, store(inode, Arrays.copyOfRange(area, at, area.length), fragments));
      count(inode, fragments);
    }
  }

  /**
   * Writes every group and the summary, and the totals into the superblock, which it then saves.
   */
  void finish() {
    Counts total = Counts.ZERO;
    for (int number = 0; number < geometry.groups(); number++) {
      initialise(
          number, geometry.ufs1() ? geometry.inodesPerGroup() : 2 * geometry.inodesPerBlock());
      CylinderGroup group = volume.group(number);
      group.put(volume.groupLayout.inodeMap().offset(), census.inodeMap(number));
      group.put(volume.groupLayout.fragmentMap().offset(), census.freeMap(number));
      group.set(CylinderGroup.INITEDIBLK, initialised[number]);
      group.derive(census.directoriesIn(number));
      group.set(CylinderGroup.CKHASH, volume.hashesGroups() ? group.expectedCheckHash() : 0);
      group.writeTo(store, geometry.groupBytes());

      Counts counts = Counts.read(group, CylinderGroup.COUNTS);
      Struct summary = volume.summaryEntry(number);
      counts.write(summary, Counts.FIELDS);
      summary.writeTo(store, Counts.BYTES);
      total = total.plus(counts);
    }
    Superblock sb = volume.superblock;
    total.write(sb, Superblock.TOTALS);
    if (geometry.ufs1()) {
      total.write(sb, Superblock.OLD_TOTALS);
    }
    sb.seal();
    sb.writeTo(store, geometry.superblockBytes());
  }

  void writeBackups() {
    for (int group = 0; group < geometry.groups(); group++) {
      Superblock backup = volume.superblock.copyTo(volume.offsetIn(group, geometry.backupStart()));
      backup.set(Superblock.SBLOCKACTUALLOC, backup.offset() - volume.start);
      backup.seal();
      backup.writeTo(store, geometry.superblockBytes());
    }
  }
}
