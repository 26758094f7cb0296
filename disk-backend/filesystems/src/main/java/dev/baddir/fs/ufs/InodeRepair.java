package dev.baddir.fs.ufs;

import dev.baddir.disk.ImageException;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * Keeps, rebuilds or clears each inode. Sound inodes claim their blocks first. A faulty one then
 * keeps what is left of its own, gets a copy of what it shared, and has its indirect blocks made
 * anew.
 */
final class InodeRepair {
  private final Volume damaged;
  private final Geometry geometry;
  private final Builder builder;
  private final RepairLog log;

  /** A block that a faulty inode keeps, in place or as a copy. */
  private record Kept(Pointer pointer, boolean inPlace) {}

  InodeRepair(Volume damaged, Builder builder, RepairLog log) {
    this.damaged = damaged;
    this.geometry = damaged.geometry;
    this.builder = builder;
    this.log = log;
  }

  void run(int[] inodesToRead, BitSet faulty) {
    Map<Integer, List<Kept>> toRebuild = new TreeMap<>();
    for (int group = 0; group < inodesToRead.length; group++) {
      int checked = group * geometry.inodesPerGroup() + damaged.group(group).initialisedInodes();
      damaged.forEachInode(
          group,
          inodesToRead[group],
          inode -> {
            boolean suspect = faulty.get(inode.number()) || inode.number() >= checked;
            if (isWorthKeeping(inode, suspect)) {
              builder.census.setType(inode.number(), inode.type());
              if (suspect) {
                toRebuild.put(inode.number(), new ArrayList<>());
              } else {
                damaged.forEachPointer(
                    inode, pointer -> builder.census.claim(pointer.address(), pointer.fragments()));
              }
            }
          });
    }
    Set<Long> seenIndirect = new HashSet<>();
    toRebuild.forEach((number, kept) -> survey(damaged.inode(number), seenIndirect, kept));
    toRebuild.forEach((number, kept) -> rebuild(damaged.inode(number), kept));
  }

  private boolean isWorthKeeping(Inode inode, boolean suspect) {
    if (inode.isFree()) {
      if (inode.size() != 0 || inode.firstPointerFrom(0) >= 0 || InodeCheck.hasAttributes(inode)) {
        clear(inode, "cleared, as it has blocks or a size but no type");
      }
      return false;
    }
    if (!inode.type().fitsAnInode()
        || (inode.number() == Inode.ROOT && inode.type() != FileType.DIRECTORY)) {
      return clear(inode, "cleared, as its type is wrong");
    }
    if (inode.isSnapshot() && inode.size() >= geometry.bytes()) {
      return clear(inode, "snapshot removed, as the repair changes blocks that it shares");
    }
    if (suspect && inode.type() == FileType.SYMLINK && !isReadableLink(inode)) {
      return clear(inode, "cleared, as the text of this link is damaged");
    }
    return true;
  }

  private boolean isReadableLink(Inode link) {
    try {
      return link.size() >= 0
          && link.size() <= Inode.MAX_SYMLINK_BYTES
          && !InodeCheck.hasNul(damaged, link);
    } catch (ImageException e) {
      return false;
    }
  }

  private boolean clear(Inode inode, String why) {
    log.lost(inode.number(), why);
    builder.save(damaged.blankInode(inode.number()));
    return false;
  }

  private void survey(Inode inode, Set<Long> seenIndirect, List<Kept> kept) {
    long blocks = damaged.blocksFor(inode.size());
    AtomicInteger dropped = new AtomicInteger();
    Set<Long> own = new HashSet<>();
    damaged.forEachPointer(
        inode,
        pointer -> {
          if (pointer.level() == Pointer.ATTRIBUTES) {
            return false;
          }
          boolean usable =
              damaged.inRange(pointer)
                  && pointer.block() < blocks
                  && (pointer.level() > 0 ? seenIndirect : own).add(pointer.address());
          if (!usable) {
            dropped.incrementAndGet();
          } else if (pointer.level() == 0 && inode.type() != FileType.DIRECTORY) {
            kept.add(
                new Kept(pointer, builder.census.claim(pointer.address(), pointer.fragments())));
          }
          return usable;
        });
    if (dropped.get() > 0) {
      log.lost(
          inode.number(),
          "dropped " + dropped + " block pointers that were impossible, repeated or past its size");
    }
  }

  private void rebuild(Inode old, List<Kept> kept) {
    InodeFormat format = old.format;
    Inode inode = damaged.inode(old.number());
    byte[] inline = old.bytes(format.direct.offset(), old.inlinePointers() * format.direct.width());
    Stream.of(format.direct, format.indirect, format.sectors).forEach(inode::clear);
    if (!old.type().isDevice() || old.get(format.direct) != format.direct.truncate(-1)) {
      inode.put(format.direct.offset(), inline);
    }
    inode.set(format.flags, inode.get(format.flags) & ~Inode.SNAPSHOT_FLAG);
    if (!old.isShortLink()) {
      // A directory is left empty here, and written again from its names.
      inode.set(format.size, placeBlocks(inode, kept));
    }
    if (inode.size() != old.size() && old.type() != FileType.DIRECTORY) {
      log.lost(
          old.number(),
          "size changed from " + Long.toUnsignedString(old.size()) + " to " + inode.size());
    }
    if (old.isUfs2()) {
      rebuildAttributes(old, inode);
    }
    builder.save(inode);
  }

  /** Returns the size that the blocks support. */
  private long placeBlocks(Inode inode, List<Kept> kept) {
    long most = InodeCheck.maxBytes(inode.type(), geometry);
    long end = 0;
    int copied = 0;
    int noRoom = 0;
    for (Kept block : kept) {
      Pointer pointer = block.pointer;
      long address = block.inPlace ? pointer.address() : 0;
      try {
        if (pointer.block() * geometry.blockBytes() >= most - geometry.blockBytes()
            && inode.type() == FileType.FILE) {
          throw new Builder.FullException("block numbers");
        }
        address =
            block.inPlace
                ? address
                : builder.store(inode, damaged.read(pointer).array(), pointer.fragments());
        builder.place(inode, pointer.block(), address, pointer.fragments());
        end = (pointer.block() + 1) * geometry.blockBytes();
        copied += block.inPlace ? 0 : 1;
      } catch (Builder.FullException e) {
        noRoom++;
        if (address != 0) {
          builder.census.release(address, pointer.fragments());
        }
      }
    }
    if (copied + noRoom > 0) {
      log.lost(
          inode.number(),
          "its contents may be wrong: "
              + copied
              + " blocks were shared and are now copies"
              + (noRoom == 0 ? "" : ", and " + noRoom + " found no room"));
    }
    return inode.size() >= 0 && inode.size() < end ? inode.size() : end;
  }

  private void rebuildAttributes(Inode old, Inode inode) {
    ByteArrayOutputStream area = new ByteArrayOutputStream();
    Attribute.of(damaged, old).stream()
        .filter(Attribute::isSound)
        .forEach(record -> area.writeBytes(record.bytes(0, (int) record.get(Attribute.LENGTH))));
    inode.clear(InodeFormat.EXTB);
    builder.fillAttributes(inode, area.toByteArray());
    if (area.size() != old.attributeBytes()) {
      log.lost(
          old.number(),
          "extended attributes cut from " + old.attributeBytes() + " to " + area.size() + " bytes");
    }
  }
}
