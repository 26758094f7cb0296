package dev.baddir.fs.ufs;

import dev.baddir.fs.PointerMap;
import dev.baddir.fs.PointerMap.Site;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;

/** Every kind of block pointer in UFS, and every kind of block. */
final class UfsPointers {
  private static final String NO_ATTRIBUTES = "the file has no extended attributes";
  private static final String NO_SNAPSHOT =
      "the image has no snapshot: only FreeBSD takes one, and not beside a journal before 13.2";
  private static final String NO_JOURNAL =
      "the image has no journal, which it cannot have beside a snapshot before FreeBSD 13.2";

  private UfsPointers() {}

  static PointerMap of(Ufs ufs) {
    Volume volume = ufs.found().volume();
    Geometry geometry = volume.geometry;
    Optional<Structure> snapshot =
        Optional.of(volume.superblock.get(Superblock.SNAPINUM))
            .filter(volume::hasInode)
            .map(ufs::inode);
    Optional<Structure> journal = ufs.find(Journal.PATH).map(entry -> ufs.inode(entry.inode()));
    Structure file = ufs.inode(PointerMap.FILE);
    Structure other = ufs.inode(PointerMap.OTHER_FILE);
    Function<Slot, Optional<Site>> site =
        slot ->
            Optional.of(slot)
                .filter(set -> set.get() != 0)
                .map(set -> new Site(set.get(), 1, set.offset(), List.of(), set::setTo));
    Function<Structure, Optional<Slot>> attributes =
        inode ->
            geometry.ufs1()
                ? Optional.empty()
                : Optional.of(inode.field("di_extb[0]")).filter(slot -> slot.get() != 0);

    PointerMap map = PointerMap.empty(geometry.fragmentBytes());
    map.pointer("direct", site.apply(file.field("di_db[0]")), "");
    map.pointer("single indirect", site.apply(file.field("di_ib[0]")), "the file is too short");
    map.pointer(
        "within indirect",
        site.apply(file.field("di_ib[0]"))
            .flatMap(
                root ->
                    site.apply(ufs.explain(volume.offsetOf(root.address())).field("pointer[0]"))),
        "the file is too short");
    map.pointer(
        "double indirect",
        site.apply(ufs.inode(PointerMap.DOUBLE).field("di_ib[1]")),
        "the file is too short");
    map.pointer(
        "triple indirect",
        site.apply(ufs.inode(PointerMap.TRIPLE).field("di_ib[2]")),
        "the file is too short");
    map.pointer("attributes", attributes.apply(file).flatMap(site), NO_ATTRIBUTES);
    map.pointer("directory", site.apply(ufs.inode(PointerMap.DIRECTORY).field("di_db[0]")), "");
    map.pointer("root directory", site.apply(ufs.inode(Inode.ROOT).field("di_db[0]")), "");
    Slot summary = ufs.superblock().field("fs_csaddr");
    map.pointer(
        "summary",
        Optional.of(
            new Site(
                summary.get(),
                1,
                summary.offset(),
                IntStream.range(0, geometry.groups())
                    .mapToObj(
                        group ->
                            volume.offsetIn(group, geometry.backupStart())
                                - volume.superblock.offset())
                    .toList(),
                summary::setTo)),
        "");
    map.pointer(
        "snapshot", snapshot.flatMap(inode -> site.apply(inode.field("di_ib[0]"))), NO_SNAPSHOT);
    map.pointer(
        "journal", journal.flatMap(inode -> site.apply(inode.field("di_db[0]"))), NO_JOURNAL);

    map.target("boot area", geometry.fragmentsPerBlock());
    map.target("superblock", geometry.location() / geometry.fragmentBytes());
    map.target("backup superblock", geometry.backupStart());
    map.target("cylinder group", geometry.headerStart());
    map.target("inodes", geometry.inodeStart());
    map.target("summary", geometry.summaryAddress());
    map.target("root directory", ufs.inode(Inode.ROOT).field("di_db[0]").get());
    map.target("directory", ufs.inode(PointerMap.OTHER_DIRECTORY).field("di_db[0]").get());
    map.target("indirect block", other.field("di_ib[0]").get());
    map.target("file data", other.field("di_db[0]").get());
    map.target("attributes", attributes.apply(other).map(Slot::get), NO_ATTRIBUTES);
    map.target("snapshot", snapshot.map(inode -> inode.field("di_ib[0]").get()), NO_SNAPSHOT);
    map.target("journal", journal.map(inode -> inode.field("di_db[0]").get()), NO_JOURNAL);
    BitSet free = BitSet.valueOf(volume.group(0).bytes(volume.groupLayout.clusterMap()));
    map.target(
        "free space",
        Optional.of((free.length() - 1L) * geometry.fragmentsPerBlock())
            .filter(address -> address > 0),
        "the first group has no free block");
    map.target(
        "last block",
        (geometry.fragments() / geometry.fragmentsPerBlock() - 1) * geometry.fragmentsPerBlock());
    map.target(
        "out of bounds", 2 * Geometry.roundUp(geometry.fragments(), geometry.fragmentsPerBlock()));
    return map;
  }
}
