package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.fs.ufs.CheckReport.Problem;
import java.util.Set;
import java.util.TreeSet;

/** Each inode by itself. Marks the inodes in use and the fragments that they claim. */
final class InodeCheck {
  private final Volume volume;
  private final Geometry geometry;
  private final InodeFormat format;
  private final Census census;
  private final Problems problems;
  private final boolean hashed;
  private final Set<Integer> snapshots = new TreeSet<>();

  // Totals for the inode in hand.
  private long fragmentsHeld;
  private long dataBlocks;
  private long lastBlock;

  InodeCheck(Volume volume, Census census, Problems problems) {
    this.volume = volume;
    this.geometry = volume.geometry;
    this.format = volume.format;
    this.census = census;
    this.problems = problems;
    this.hashed = volume.hashesInodes();
  }

  void run() {
    for (int group = 0; group < geometry.groups(); group++) {
      volume.forEachInode(group, volume.group(group).initialisedInodes(), this::check);
    }
  }

  Set<Integer> snapshots() {
    return snapshots;
  }

  private void check(Inode inode) {
    if (inode.isFree()) {
      if (inode.size() != 0) {
        problems.add(Rule.FREE_INODE_NOT_EMPTY, inode, format.size, 0);
      } else {
        checkNoPointersFrom(0, inode, Rule.FREE_INODE_NOT_EMPTY);
      }
      checkAttributes(inode);
      return;
    }
    if (hashed && inode.get(InodeFormat.CKHASH) != inode.expectedCheckHash()) {
      problems.add(Rule.INODE_CHECK_HASH, inode, InodeFormat.CKHASH, inode.expectedCheckHash());
    }
    FileType type = inode.type();
    if (!type.fitsAnInode()) {
      problems.add(Rule.INODE_TYPE, inode, format.mode, "a known type of file");
      return;
    }
    census.setType(inode.number(), type);
    if (inode.isSnapshot()) {
      snapshots.add(inode.number());
    }
    boolean sizeIsPossible = checkSize(inode, type);
    checkBlocks(inode, sizeIsPossible);
    if (type == FileType.SYMLINK
        && sizeIsPossible
        && !problems.faultyInodes.get(inode.number())
        && hasNul(volume, inode)) {
      problems.add(
          Rule.SYMLINK_TEXT,
          inode,
          format.size,
          0,
          "a length with no NUL in it",
          inode.isShortLink() ? Problems.UNRELATED : volume.offsetOf(inode.get(format.direct)));
    }
    checkAttributes(inode);
  }

  static boolean hasNul(Volume volume, Inode symlink) {
    return new String(new Tree(volume).contents(symlink).read(0, (int) symlink.size()), ISO_8859_1)
            .indexOf(0)
        >= 0;
  }

  static long maxBytes(FileType type, Geometry geometry) {
    return switch (type) {
      // Block numbers in a UFS1 file have 32 bits, and the negative ones stand for indirect blocks.
      case FILE ->
          geometry.ufs1()
              ? Math.min(geometry.maxFileBytes(), (1L << 30) * geometry.blockBytes() - 1)
              : geometry.maxFileBytes();
      case DIRECTORY -> Integer.MAX_VALUE;
      case SYMLINK -> Inode.MAX_SYMLINK_BYTES;
      default -> 0;
    };
  }

  private boolean checkSize(Inode inode, FileType type) {
    long most = maxBytes(type, geometry);
    if (inode.size() < 0 || inode.size() > most) {
      problems.add(Rule.INODE_SIZE, inode, format.size, "at most " + most);
      return false;
    }
    if (type == FileType.DIRECTORY && inode.size() % DirectoryEntry.CHUNK_BYTES != 0) {
      problems.add(
          Rule.INODE_SIZE, inode, format.size, "a multiple of " + DirectoryEntry.CHUNK_BYTES);
    }
    if (type.isDevice() && inode.get(format.direct) == format.direct.truncate(-1)) {
      problems.add(Rule.INODE_TYPE, inode, format.direct, "a device number");
    }
    return true;
  }

  private void checkNoPointersFrom(int first, Inode inode, Rule rule) {
    int index = inode.firstPointerFrom(first);
    if (index >= 0) {
      boolean direct = index < InodeFormat.DIRECT_BLOCKS;
      problems.add(
          rule,
          inode,
          direct ? format.direct : format.indirect,
          index % InodeFormat.DIRECT_BLOCKS,
          0,
          Problems.UNRELATED);
    }
  }

  private void checkBlocks(Inode inode, boolean sizeIsPossible) {
    long blocks = inode.hasBlocks() ? volume.blocksFor(inode.size()) : 0;
    fragmentsHeld = 0;
    dataBlocks = 0;
    lastBlock = -1;
    volume.forEachPointer(inode, pointer -> claim(inode, pointer, blocks));
    long sectors = fragmentsHeld * (geometry.fragmentBytes() / Geometry.SECTOR_BYTES);
    if (inode.get(format.sectors) != format.sectors.truncate(sectors)) {
      problems.add(Rule.BLOCK_COUNT, inode, format.sectors, sectors);
    }
    if (!inode.hasBlocks()) {
      checkNoPointersFrom(inode.inlinePointers(), inode, Rule.POINTER_PAST_SIZE);
    } else if (sizeIsPossible && inode.type() == FileType.DIRECTORY && dataBlocks < blocks) {
      problems.add(
          Rule.DIRECTORY_HOLE,
          inode,
          format.size,
          "no more than its " + dataBlocks + " blocks hold");
    } else if (sizeIsPossible && lastBlock < blocks - 1) {
      // To grow a short file the kernel enlarges its last block, and takes for granted that it
      // exists.
      Rule rule = blocks <= InodeFormat.DIRECT_BLOCKS ? Rule.INODE_SIZE : Rule.SIZE_PAST_LAST_BLOCK;
      problems.add(
          rule,
          inode,
          format.size,
          "at most " + (lastBlock + 1) * geometry.blockBytes() + ", where its last block ends");
    }
  }

  private boolean claim(Inode inode, Pointer pointer, long blocks) {
    fragmentsHeld += pointer.fragments();
    if (pointer.level() != Pointer.ATTRIBUTES && pointer.block() >= blocks) {
      problems.add(
          pointer.isInInode() ? Rule.POINTER_PAST_SIZE : Rule.INDIRECT_PAST_SIZE,
          inode,
          pointer,
          "0 beyond a size of " + inode.size(),
          inode.offset());
    } else if (pointer.level() == 0) {
      dataBlocks++;
      lastBlock = pointer.block();
    }
    if (!volume.inRange(pointer)) {
      problems.add(
          Rule.POINTER_OUT_OF_RANGE,
          inode,
          pointer,
          pointer.fragments() + " fragments in one block below " + geometry.fragments(),
          inode.offset());
      return false;
    }
    if (!census.claim(pointer.address(), pointer.fragments())) {
      problems.add(
          Rule.BLOCK_CLAIMED_TWICE,
          inode,
          pointer,
          "fragments that nothing else uses",
          volume.offsetOf(pointer.address()));
      return false;
    }
    return true;
  }

  static boolean hasAttributes(Inode inode) {
    return inode.isUfs2()
        && (inode.attributeBytes() | inode.get(InodeFormat.EXTB) | inode.get(InodeFormat.EXTB, 1))
            != 0;
  }

  private void checkAttributes(Inode inode) {
    if (!hasAttributes(inode)) {
      return;
    }
    long size = inode.attributeBytes();
    long most = (long) InodeFormat.ATTRIBUTE_BLOCKS * geometry.blockBytes();
    for (int i = 0; i < InodeFormat.ATTRIBUTE_BLOCKS; i++) {
      boolean needed = !inode.isFree() && size > (long) i * geometry.blockBytes();
      if (needed == (inode.get(InodeFormat.EXTB, i) == 0)) {
        // An area grows into a stray pointer, even one that an inode had while it was free.
        problems.add(
            needed ? Rule.ATTRIBUTE_AREA : Rule.ATTRIBUTE_RECORD,
            inode,
            InodeFormat.EXTB,
            i,
            (needed ? "a block" : "0") + " with di_extsize " + size,
            Problems.UNRELATED);
      }
    }
    if (size > most || (size % Long.BYTES != 0 && inode.get(InodeFormat.EXTB) != 0)) {
      problems.add(
          Rule.ATTRIBUTE_RECORD, inode, InodeFormat.EXTSIZE, "a multiple of 8 up to " + most);
    }
    for (Attribute record : Attribute.of(volume, inode)) {
      if (!record.isSound()) {
        problems.faultyInodes.set(inode.number());
        problems.add(
            new Problem(
                Rule.ATTRIBUTE_RECORD,
                record.describe(inode),
                Attribute.LENGTH.name(),
                record.offset(),
                inode.number(),
                null,
                String.valueOf(record.get(Attribute.LENGTH)),
                "a multiple of 8 that holds the name and padding, and fits the area",
                inode.offset()));
      }
    }
  }
}
