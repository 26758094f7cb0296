package dev.baddir.fs.ufs;

import dev.baddir.disk.Patch;
import dev.baddir.disk.internal.Names;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Structure.Kind;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Says what lies where. {@code explain}, {@code diff} and the mutator all see a volume through it.
 */
final class Atlas {
  private final Volume volume;
  private final Geometry geometry;
  private final Tree tree;
  private @Nullable Map<Long, String> paths;

  Atlas(Volume volume) {
    this.volume = volume;
    this.geometry = volume.geometry;
    this.tree = new Tree(volume);
  }

  private synchronized Optional<String> pathOf(long inode) {
    if (paths == null) {
      paths = tree.pathsOf(any -> true);
    }
    return Optional.ofNullable(paths.get(inode));
  }

  private Structure metadata(Kind kind, String name, long offset, int length, List<Field> table) {
    return new Structure(
        volume, kind, Words.of(kind), name, offset, length, table, Optional::empty);
  }

  private Structure owned(
      Inode owner,
      Kind kind,
      String variety,
      String name,
      long offset,
      int length,
      List<Field> table) {
    int number = owner.number();
    return new Structure(volume, kind, variety, name, offset, length, table, () -> pathOf(number));
  }

  Structure superblock() {
    return metadata(
        Kind.SUPERBLOCK,
        "superblock",
        volume.start + geometry.location(),
        geometry.superblockBytes(),
        Superblock.FIELDS);
  }

  Structure group(int number) {
    return metadata(
        Kind.GROUP,
        "cg " + number,
        volume.offsetIn(number, geometry.headerStart()),
        geometry.groupBytes(),
        volume.groupLayout.fields());
  }

  Structure inode(Inode inode) {
    return owned(
        inode,
        Kind.INODE,
        varietyOf(inode) + " inode",
        inode.name(),
        inode.offset(),
        inode.format.bytes,
        inode.format.fields);
  }

  private String varietyOf(Inode inode) {
    if (inode.number() == Inode.ROOT || inode.isSnapshot()) {
      return inode.isSnapshot() ? "snapshot" : "root";
    }
    if (inode.type() == FileType.FILE) {
      return isJournal(inode)
          ? "journal"
          : inode.attributeBytes() > 0
              ? "attributed file"
              : volume.blocksFor(inode.size()) > InodeFormat.DIRECT_BLOCKS ? "long file" : "file";
    }
    return inode.isFree()
        ? "free"
        : inode.type().hasContents() ? Words.of(inode.type()) : "special";
  }

  private boolean isJournal(Inode inode) {
    return inode.size() >= Journal.MIN_BYTES
        && volume.superblock.has(Superblock.JOURNALED)
        && pathOf(inode.number()).filter(Journal.PATH::equals).isPresent();
  }

  Structure entry(int directory, DirectoryEntry entry) {
    boolean named = entry.isUsable();
    String name = entry.name();
    int length = entry.hasSoundLength() ? (int) entry.get(DirectoryEntry.RECLEN) : entry.room();
    String variety =
        !named
            ? "unused"
            : entry.dots() > 0
                ? name
                : entry.get(DirectoryEntry.TYPE) == FileType.DIRECTORY.code ? "directory" : "file";
    return new Structure(
        volume,
        Kind.DIRECTORY_ENTRY,
        variety + " entry",
        entry.describe(directory),
        entry.offset(),
        length,
        entry.fields(),
        () -> pathOf(directory).map(path -> named ? Names.child(path, name) : path));
  }

  void forEach(Consumer<Structure> action) {
    action.accept(superblock());
    Set<Long> seen = new HashSet<>();
    for (int group = 0; group < geometry.groups(); group++) {
      action.accept(backup(group));
      action.accept(group(group));
      action.accept(
          metadata(
              Kind.SUMMARY,
              "summary " + group,
              volume.summaryEntry(group).offset(),
              Counts.BYTES,
              Counts.FIELDS));
      volume.forEachInode(
          group,
          volume.group(group).initialisedInodes(),
          inode -> {
            action.accept(inode(inode));
            if (inode.type().fitsAnInode()) {
              forEachOwned(inode, seen, action);
            }
          });
    }
  }

  private Structure backup(int group) {
    return metadata(
        Kind.BACKUP_SUPERBLOCK,
        "backup superblock " + group,
        volume.offsetIn(group, geometry.backupStart()),
        geometry.superblockBytes(),
        Superblock.FIELDS);
  }

  /** The structures that can have a checksum and that some patches touch. This reads no file. */
  List<Structure> checksummedUnder(List<Patch> patches) {
    BiPredicate<Long, Integer> touched =
        (offset, length) ->
            patches.stream()
                .anyMatch(
                    patch ->
                        patch.offset() < offset + length
                            && offset < patch.offset() + patch.length());
    List<Structure> all = new ArrayList<>(List.of(superblock()));
    for (int group :
        placesUnder(
            patches,
            volume.start,
            (long) geometry.fragmentsPerGroup() * geometry.fragmentBytes(),
            geometry.groups())) {
      Collections.addAll(all, backup(group), group(group));
      long table = volume.offsetIn(group, geometry.inodeStart());
      int inodes = volume.group(group).initialisedInodes();
      for (int index : placesUnder(patches, table, volume.format.bytes, inodes)) {
        int number = group * geometry.inodesPerGroup() + index;
        if (number >= Inode.ROOT) {
          all.add(inode(volume.inode(number)));
        }
      }
    }
    return all.stream()
        .filter(structure -> touched.test(structure.offset(), structure.length()))
        .toList();
  }

  private void forEachOwned(Inode inode, Set<Long> seen, Consumer<Structure> action) {
    String variety = varietyOf(inode);
    volume.forEachPointer(
        inode,
        pointer -> {
          boolean structured =
              pointer.level() != 0
                  || inode.type() == FileType.DIRECTORY
                  || variety.equals("journal");
          if (!volume.inRange(pointer) || (structured && !seen.add(pointer.address()))) {
            return false;
          }
          long offset = volume.offsetOf(pointer.address());
          int length = pointer.fragments() * geometry.fragmentBytes();
          if (pointer.level() > 0) {
            action.accept(
                owned(
                    inode,
                    Kind.INDIRECT_BLOCK,
                    variety + " indirect block",
                    Pointer.indirectName(offset, inode),
                    offset,
                    length,
                    List.of(volume.indirectPointers)));
          } else if (pointer.level() == Pointer.ATTRIBUTES) {
            for (Attribute record : Attribute.of(volume, inode)) {
              long room = offset + length - record.offset();
              if (record.offset() >= offset && room > 0) {
                int bytes =
                    (int) (record.isSound() ? Math.min(room, record.get(Attribute.LENGTH)) : room);
                action.accept(
                    owned(
                        inode,
                        Kind.ATTRIBUTE,
                        "attribute",
                        record.describe(inode),
                        record.offset(),
                        bytes,
                        Attribute.fields()));
              }
            }
          } else if (inode.type() == FileType.DIRECTORY) {
            ByteBuffer block = volume.read(pointer);
            DirectoryEntry.forEach(
                block,
                tree.bytesUsed(inode, pointer, block),
                offset,
                entry -> action.accept(entry(inode.number(), entry)));
          } else {
            forEachInData(inode, variety, pointer, action);
          }
          return true;
        });
  }

  private void forEachInData(
      Inode inode, String variety, Pointer pointer, Consumer<Structure> action) {
    long offset = volume.offsetOf(pointer.address());
    if (variety.equals("journal")) {
      Journal.forEachRecord(
          volume.read(pointer),
          offset,
          (what, at, fields) ->
              action.accept(
                  owned(inode, Kind.JOURNAL, "journal", what, at, Journal.RECORD_BYTES, fields)));
    } else if (inode.isSnapshot() && pointer.block() == volume.blocksFor(geometry.bytes())) {
      int count =
          (int)
              Math.max(
                  1,
                  Math.min(
                          geometry.blockBytes(),
                          inode.size() - pointer.block() * geometry.blockBytes())
                      / Long.BYTES);
      Field list =
          new Field(
              "snapblklist",
              0,
              Long.BYTES,
              count,
              Field.Role.NUMBER,
              "a count, then the blocks that need no copy");
      action.accept(
          owned(
              inode,
              Kind.SNAPSHOT_LIST,
              "snapshot list",
              "block list of " + inode.name(),
              offset,
              list.length(),
              List.of(list)));
    }
    action.accept(
        owned(
            inode,
            variety.equals("journal") ? Kind.JOURNAL : Kind.DATA,
            variety + " data",
            "block " + pointer.block() + " of " + inode.name(),
            offset,
            pointer.fragments() * geometry.fragmentBytes(),
            List.of()));
  }

  /** The smallest structure that holds a byte. */
  Structure at(long offset) {
    List<Structure> holders = new ArrayList<>();
    forEach(
        structure -> {
          if (offset >= structure.offset() && offset < structure.offset() + structure.length()) {
            holders.add(structure);
          }
        });
    return holders.stream()
        .min(Comparator.comparingInt(Structure::length))
        .orElseGet(() -> unused(offset));
  }

  Structure unused(long offset) {
    long address = Math.floorDiv(offset - volume.start, geometry.fragmentBytes());
    String name = "outside the file system";
    if (address >= 0 && address < geometry.fragments()) {
      int group = geometry.groupOf(address);
      long within = address - geometry.groupAddress(group);
      if (within < geometry.metadataStart(group) || within >= geometry.dataStart()) {
        name = "unused space in fragment " + address;
      } else if (within >= geometry.inodeStart()) {
        name = "reserved or uninitialised inodes of cg " + group;
      } else {
        name = offset - volume.start < geometry.location() ? "boot area" : "padding in cg " + group;
      }
    }
    return metadata(Kind.UNUSED, name, offset, 1, List.of());
  }

  /** Which of some equal places in a row the patches touch, in order. */
  private static int[] placesUnder(List<Patch> patches, long start, long bytes, int count) {
    return patches.stream()
        .filter(patch -> patch.length() > 0)
        .flatMapToLong(
            patch ->
                LongStream.rangeClosed(
                    Math.max(0, Math.floorDiv(patch.offset() - start, bytes)),
                    Math.min(
                        count - 1,
                        Math.floorDiv(patch.offset() + patch.length() - 1 - start, bytes))))
        .mapToInt(Math::toIntExact)
        .distinct()
        .sorted()
        .toArray();
  }
}
