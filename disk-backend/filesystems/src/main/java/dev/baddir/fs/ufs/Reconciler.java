package dev.baddir.fs.ufs;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.CheckReport.Problem;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Covers a change's tracks, so that no single comparison of two fields gives it away. */
final class Reconciler {
  private Reconciler() {}

  /** The change, and then link counts, block counts, entry types and maps that agree with it. */
  static Mutation match(Locator.Found found, Snapshot base, Mutation change) {
    VirtualDisk disk = base.fork();
    disk.apply(change);
    Volume layout = found.volume();
    Volume volume =
        new Volume(
            disk,
            layout.start,
            layout.geometry,
            layout.superblock.copyTo(layout.superblock.offset()));
    Checker checker =
        new Checker(
            new Locator.Found(volume, found.partition(), found.primary(), found.backupOffset()));
    int[] initialised =
        IntStream.range(0, volume.geometry.groups())
            .map(group -> volume.group(group).initialisedInodes())
            .toArray();
    Builder builder = new Builder(disk, volume, checker.census, initialised);
    for (Problem problem : checker.problems.listed) {
      switch (problem.rule()) {
        case ENTRY_TYPE ->
            disk.write(problem.offset(), new byte[] {Byte.parseByte(problem.expected())});
        case LINK_COUNT_LOW, LINK_COUNT_HIGH, BLOCK_COUNT -> {
          Inode inode = volume.inode((int) problem.inode());
          inode.set(
              problem.rule() == Rule.BLOCK_COUNT ? inode.format.sectors : inode.format.links,
              Long.parseLong(problem.expected()));
          builder.save(inode);
        }
        default -> {}
      }
    }
    builder.finish();
    return new Mutation(
        change.description() + ", with counts and maps to match",
        disk.snapshot().changesSince(base));
  }

  /** A superblock that is sound in itself, but describes another layout than the disk has. */
  static Optional<Mutation> otherGeometry(
      Locator.Found found, Snapshot base, SplittableRandom random) {
    Volume volume = found.volume();
    Geometry old = volume.geometry;
    Superblock sb = volume.superblock.copyTo(volume.superblock.offset());
    Field field =
        Values.pick(
            List.of(
                Superblock.BSIZE,
                Superblock.FSIZE,
                Superblock.FPG,
                Superblock.IPG,
                Superblock.SIZE,
                Superblock.CSADDR,
                Superblock.CONTIGSUMSIZE,
                Superblock.CGSIZE),
            random);
    long was = sb.get(field);
    long step =
        field.equals(Superblock.IPG)
            ? old.inodesPerBlock()
            : field.equals(Superblock.CGSIZE) ? old.fragmentBytes() : old.fragmentsPerBlock();
    long value = Values.pick(List.of(was * 2, was / 2, was + step, was - step), random);
    sb.set(field, value);
    if (field.equals(Superblock.IPG)) {
      sb.set(
          Superblock.CSADDR,
          old.summaryAddress() + (value - was) / old.inodesPerBlock() * old.fragmentsPerBlock());
    }
    return Geometry.of(sb, old.location())
        .map(
            geometry -> {
              geometry.superblockFields().forEach(sb::set);
              Setting.of(sb, geometry).stream()
                  .filter(setting -> !setting.holds(sb))
                  .forEach(setting -> sb.set(setting.field(), setting.usual()));
              sb.seal();
              VirtualDisk disk = base.fork();
              sb.writeTo(disk, Superblock.BYTES);
              return new Mutation(
                  String.format(
                      "superblock: %s 0x%x -> 0x%x, with the fields that follow from it",
                      field.name(), was, value),
                  disk.snapshot().changesSince(base));
            });
  }
}
