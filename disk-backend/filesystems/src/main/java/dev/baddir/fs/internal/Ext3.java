package dev.baddir.fs.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.PointerMap;
import dev.baddir.fs.PointerMap.Site;
import dev.baddir.fs.ufs.Structure;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;

/** Reads an ext2 or ext3 image: 32-bit block numbers, and no extents or checksums. */
public final class Ext3 {
  private static final int SUPERBLOCK_AT = 1024;
  private static final int DESCRIPTOR_BYTES = 32;
  private static final int BLOCK_BITMAP = 0;
  private static final int INODE_BITMAP = 4;
  private static final int INODE_TABLE = 8;
  private static final int I_BLOCK = 40;
  private static final int DIRECT_BLOCKS = 12;
  private static final int ROOT = 2;
  private static final int EXTENTS_OR_64BIT = 0x40 | 0x80;

  private final ByteSource image;
  private final int blockBytes;
  private final long blocks;
  private final long firstBlock;
  private final long blocksPerGroup;
  private final long inodesPerGroup;
  private final int inodeBytes;
  private final long journal;

  private Ext3(ByteSource image) {
    this.image = image;
    blocks = word(SUPERBLOCK_AT + 4);
    firstBlock = word(SUPERBLOCK_AT + 20);
    blockBytes = 1024 << Math.min(6, word(SUPERBLOCK_AT + 24));
    blocksPerGroup = word(SUPERBLOCK_AT + 32);
    inodesPerGroup = word(SUPERBLOCK_AT + 40);
    inodeBytes = word(SUPERBLOCK_AT + 76) == 0 ? 128 : (int) (word(SUPERBLOCK_AT + 88) & 0xffff);
    journal = word(SUPERBLOCK_AT + 224);
    if ((word(SUPERBLOCK_AT + 96) & EXTENTS_OR_64BIT) != 0) {
      throw new ImageException("this is ext4, and only ext3's pointers are known here");
    }
  }

  private long word(long offset) {
    return Integer.toUnsignedLong(
        ByteBuffer.wrap(image.read(offset, Integer.BYTES)).order(ByteOrder.LITTLE_ENDIAN).getInt());
  }

  private long descriptor(long group) {
    return (firstBlock + 1) * blockBytes + group * DESCRIPTOR_BYTES;
  }

  /** Where an inode's nth block number lies. */
  private long pointerOf(long inode, int index) {
    return word(descriptor((inode - 1) / inodesPerGroup) + INODE_TABLE) * blockBytes
        + (inode - 1) % inodesPerGroup * inodeBytes
        + I_BLOCK
        + (long) Integer.BYTES * index;
  }

  private long inRoot(String path) {
    for (int i = 0; i < DIRECT_BLOCKS && word(pointerOf(ROOT, i)) != 0; i++) {
      ByteBuffer block =
          ByteBuffer.wrap(image.read(word(pointerOf(ROOT, i)) * blockBytes, blockBytes))
              .order(ByteOrder.LITTLE_ENDIAN);
      for (int at = 0;
          at < blockBytes;
          at += Math.max(8, Short.toUnsignedInt(block.getShort(at + 4)))) {
        if (block.getInt(at) != 0
            && path.equals(
                "/"
                    + new String(
                        block.array(), at + 8, Byte.toUnsignedInt(block.get(at + 6)), UTF_8))) {
          return Integer.toUnsignedLong(block.getInt(at));
        }
      }
    }
    throw new ImageException("there is no " + path + " in the file system");
  }

  private long freeBlock() {
    BitSet used =
        BitSet.valueOf(image.read(word(descriptor(0) + BLOCK_BITMAP) * blockBytes, blockBytes));
    // From the far end, which no workload's own allocations reach.
    return firstBlock
        + used.previousClearBit((int) Math.min(blocksPerGroup, blocks - firstBlock) - 1);
  }

  private Optional<Site> site(long offset, boolean replicated) {
    List<Long> replicas =
        replicated && blocks > firstBlock + blocksPerGroup + 1
            ? List.of(blocksPerGroup * blockBytes)
            : List.of();
    return Optional.of(
        new Site(
            word(offset),
            1,
            offset,
            replicas,
            address ->
                new Mutation(
                    "block number at " + offset + ": " + word(offset) + " -> " + address,
                    List.of(
                        Patch.of(
                            offset,
                            ByteBuffer.allocate(Integer.BYTES)
                                .order(ByteOrder.LITTLE_ENDIAN)
                                .putInt((int) address)
                                .array())))));
  }

  /** The seven pointers of the type-aware corruption study, and fourteen kinds of target. */
  public static PointerMap pointerMap(ByteSource image) {
    Ext3 fs = new Ext3(image);
    PointerMap map = PointerMap.empty(fs.blockBytes);
    String noJournal = "the file system has no journal";
    Optional<Long> journal = Optional.of(fs.journal).filter(inode -> inode != 0);
    map.pointer("block bitmap", fs.site(fs.descriptor(0) + BLOCK_BITMAP, true), "");
    map.pointer("inode bitmap", fs.site(fs.descriptor(0) + INODE_BITMAP, true), "");
    map.pointer("inode table", fs.site(fs.descriptor(0) + INODE_TABLE, true), "");
    map.pointer(
        "journal superblock",
        journal.flatMap(inode -> fs.site(fs.pointerOf(inode, 0), false)),
        noJournal);
    map.pointer("root directory", fs.site(fs.pointerOf(ROOT, 0), false), "");
    map.pointer(
        "directory data", fs.site(fs.pointerOf(fs.inRoot(PointerMap.DIRECTORY), 0), false), "");
    map.pointer("file data", fs.site(fs.pointerOf(fs.inRoot(PointerMap.FILE), 0), false), "");

    map.target("superblock", fs.firstBlock);
    map.target("group descriptors", fs.firstBlock + 1);
    map.target("block bitmap", fs.word(fs.descriptor(0) + BLOCK_BITMAP));
    map.target("inode bitmap", fs.word(fs.descriptor(0) + INODE_BITMAP));
    map.target("inode table", fs.word(fs.descriptor(0) + INODE_TABLE));
    map.target(
        "journal superblock", journal.map(inode -> fs.word(fs.pointerOf(inode, 0))), noJournal);
    map.target("journal data", journal.map(inode -> fs.word(fs.pointerOf(inode, 1))), noJournal);
    map.target("root directory", fs.word(fs.pointerOf(ROOT, 0)));
    map.target("directory data", fs.word(fs.pointerOf(fs.inRoot(PointerMap.OTHER_DIRECTORY), 0)));
    map.target(
        "indirect block", fs.word(fs.pointerOf(fs.inRoot(PointerMap.OTHER_FILE), DIRECT_BLOCKS)));
    map.target("file data", fs.word(fs.pointerOf(fs.inRoot(PointerMap.OTHER_FILE), 0)));
    map.target("unallocated", fs.freeBlock());
    map.target("last block", fs.blocks - 1);
    map.target("out of bounds", 2 * fs.blocks);
    return map;
  }

  /** Roughly what lies at an offset, in the terms that reports use for UFS. */
  public static Structure.Kind kindAt(ByteSource image, long offset) {
    Ext3 fs = new Ext3(image);
    long block = offset / fs.blockBytes;
    long descriptor = fs.descriptor(Math.max(0, block - fs.firstBlock) / fs.blocksPerGroup);
    long table = fs.word(descriptor + INODE_TABLE);
    if (block <= fs.firstBlock + 1) {
      return Structure.Kind.SUPERBLOCK;
    }
    if (block == fs.word(descriptor + BLOCK_BITMAP)
        || block == fs.word(descriptor + INODE_BITMAP)) {
      return Structure.Kind.GROUP;
    }
    if (block >= table && block < table + fs.inodesPerGroup * fs.inodeBytes / fs.blockBytes) {
      return Structure.Kind.INODE;
    }
    // mke2fs lays the journal out in one run, with its indirect blocks among it.
    long journalStart = fs.journal == 0 ? 0 : fs.word(fs.pointerOf(fs.journal, 0));
    long journalBlocks =
        fs.journal == 0
            ? 0
            : fs.word(fs.pointerOf(fs.journal, 0) - I_BLOCK + 28)
                * VirtualDisk.SECTOR_BYTES
                / fs.blockBytes;
    if (block >= journalStart && block < journalStart + journalBlocks) {
      return Structure.Kind.JOURNAL;
    }
    return fs.word(block * fs.blockBytes + 4) == 0x0201000c
        ? Structure.Kind.DIRECTORY_ENTRY
        : Structure.Kind.DATA;
  }
}
