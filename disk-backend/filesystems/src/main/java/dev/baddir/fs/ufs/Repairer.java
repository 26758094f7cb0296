package dev.baddir.fs.ufs;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs.Repair;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Mark and sweep. It reads only the damaged image and writes only a copy, so nothing that it writes
 * can hide something that it has yet to read.
 */
final class Repairer {
  private final Locator.Found found;
  private final Volume damaged;
  private final Geometry geometry;
  private final VirtualDisk copy;
  private final RepairLog log;

  Repairer(Locator.Found found) {
    this.copy = VirtualDisk.over(found.volume().image);
    this.damaged = found.volume().over(copy.snapshot());
    this.found =
        new Locator.Found(damaged, found.partition(), found.primary(), found.backupOffset());
    this.geometry = damaged.geometry;
    this.log = new RepairLog(damaged);
  }

  Repair run() {
    Checker checker = new Checker(found);
    CheckReport before = checker.report();
    Superblock sb = mendedSuperblock();
    if (before.verdict() == Verdict.CLEAN) {
      sb.seal();
      sb.writeTo(copy, geometry.superblockBytes());
      return new Repair(copy.snapshot(), before, List.of(), List.of());
    }
    int[] initialised = IntStream.range(0, geometry.groups()).map(this::inodesToRead).toArray();
    Builder builder =
        new Builder(
            copy,
            new Volume(copy, damaged.start, geometry, sb),
            new Census(geometry),
            initialised.clone());
    try {
      new InodeRepair(damaged, builder, log).run(initialised, checker.problems.faultyInodes);
      new NameRepair(damaged, builder, log).run();
    } catch (Builder.FullException e) {
      throw new ImageException("cannot repair: " + e.getMessage(), e);
    }
    sb.clear(Superblock.SNAPINUM);
    if (sb.has(Superblock.JOURNALED)
        && !SuperblockCheck.hasJournal(builder.volume, builder.census)) {
      sb.set(Superblock.FLAGS, sb.get(Superblock.FLAGS) & ~Superblock.JOURNALED);
      log.changes.add("switched journaling off, as there is no whole journal");
    }
    builder.finish();
    builder.writeBackups();
    log.changes.add("rebuilt the maps, the counts and the superblocks");
    return new Repair(copy.snapshot(), before, List.copyOf(log.changes), List.copyOf(log.lost));
  }

  private Superblock mendedSuperblock() {
    Superblock sb = damaged.superblock.copyTo(found.primary().offset());
    geometry.superblockFields().forEach(sb::set);
    Setting.of(sb, geometry).stream()
        .filter(setting -> !setting.holds(sb))
        .forEach(setting -> sb.set(setting.field(), setting.usual()));
    sb.set(
        Superblock.FLAGS,
        sb.get(Superblock.FLAGS)
            & Superblock.KNOWN_FLAGS
            & ~(Superblock.UNCLEAN | Superblock.NEEDS_FSCK));
    sb.set(
        Superblock.METACKHASH,
        sb.hashes(Superblock.KNOWN_HASHES)
            ? sb.get(Superblock.METACKHASH) & Superblock.KNOWN_HASHES
            : 0);
    if (sb.get(Superblock.CLEAN) == 0 && sb.has(Superblock.JOURNALED)) {
      sb.set(
          Superblock.MTIME,
          sb.get(Superblock.MTIME) + 1); // The journal no longer matches, so is never replayed.
    }
    sb.set(Superblock.CLEAN, 1);
    Stream.of(
            Superblock.FMOD,
            Superblock.NUMCLUSTERS,
            Superblock.TOTALS_SPARE,
            Superblock.PENDINGBLOCKS,
            Superblock.PENDINGINODES,
            Superblock.SUJFREE,
            Superblock.UNREFS)
        .forEach(sb::clear);
    return sb;
  }

  /** A damaged header may understate its inodes, so the inode map has a say too. */
  private int inodesToRead(int number) {
    CylinderGroup group = damaged.group(number);
    if (group.get(CylinderGroup.MAGIC) != CylinderGroup.MAGIC_VALUE) {
      return geometry.inodesPerGroup();
    }
    int marked = BitSet.valueOf(group.bytes(damaged.groupLayout.inodeMap())).length();
    return (int)
        Math.min(
            geometry.inodesPerGroup(),
            Math.max(
                group.initialisedInodes(), Geometry.roundUp(marked, geometry.inodesPerBlock())));
  }
}
