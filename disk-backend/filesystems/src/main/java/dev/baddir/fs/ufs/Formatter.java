package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ByteSource.ByteStore;
import dev.baddir.disk.ImageException;
import dev.baddir.fs.ufs.Contents.Folder;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.function.Consumer;

/** Lays out a new file system, much as {@code newfs} would. */
final class Formatter {
  /** 2026-01-01, in place of the clock. */
  private static final long TIME = 1_767_225_600;

  private static final int LEAST_GROUPS = 4;
  private static final int FRAGMENTS_PER_INODE = 2;
  private static final int IMMUTABLE_AND_HIDDEN = 0x00020000 | 0x00100000 | 0x1;

  final Builder builder;
  final Random random;
  final List<Folder> folders = new ArrayList<>();
  private final ByteStore store;
  private final UfsOptions options;

  Formatter(ByteStore store, UfsOptions options, long seed) {
    this.store = store;
    this.options = options;
    this.random = new Random(seed);
    Geometry geometry = plan(options, store.size());
    Volume volume = new Volume(store, 0, geometry, superblock(geometry));
    this.builder = new Builder(store, volume, new Census(geometry), new int[geometry.groups()]);
  }

  private static Geometry plan(UfsOptions options, long bytes) {
    int block = options.blockSize();
    int fragment = options.fragmentSize();
    if (!Geometry.allowsSizes(block, fragment)) {
      throw new IllegalArgumentException(
          "a block must be a power of two from 4096 to 65536 bytes, and a fragment 1, 1/2, 1/4 or 1/8 of it: got "
              + block
              + " and "
              + fragment);
    }
    int perBlock = block / fragment;
    long fragments = bytes / fragment;
    for (int least = LEAST_GROUPS; least > 0; least--) {
      // Start from the largest group whose maps could fit one block, and shrink until they do.
      long most =
          Math.min(
              Geometry.roundUp(Geometry.divideUp(fragments, least), perBlock),
              (long) Byte.SIZE * block);
      for (int perGroup = (int) most;
          perGroup > 0 && (perGroup == most || fragments / perGroup >= least);
          perGroup -= perBlock) {
        Geometry geometry = layOut(options, fragments, perGroup);
        if (geometry.isPossible()
            && geometry.fragmentsIn(geometry.groups() - 1) >= geometry.dataStart() + perBlock) {
          return geometry;
        }
      }
    }
    throw new ImageException("a " + options + " file system does not fit " + bytes + " bytes");
  }

  private static Geometry layOut(UfsOptions options, long fragments, int perGroup) {
    boolean ufs1 = options.isUfs1();
    int inodesPerBlock = options.blockSize() / (ufs1 ? InodeFormat.UFS1 : InodeFormat.UFS2).bytes;
    // A UFS1 group counts its inodes in 15 bits.
    int inodes =
        (int)
            Math.min(
                Geometry.roundUp(perGroup / FRAGMENTS_PER_INODE, inodesPerBlock),
                ufs1 ? Short.MAX_VALUE / inodesPerBlock * inodesPerBlock : Integer.MAX_VALUE);
    BiFunction<Integer, Integer, Geometry> with =
        (summary, groupBytes) ->
            new Geometry(
                ufs1,
                ufs1 ? Superblock.UFS1_LOCATION : Superblock.UFS2_LOCATION,
                options.blockSize(),
                options.fragmentSize(),
                fragments,
                perGroup,
                inodes,
                summary,
                groupBytes,
                Geometry.MAX_CLUSTER_SIZES,
                ufs1 ? 1 : 0);
    Geometry draft = with.apply(0, 0);
    // FreeBSD reckons with a few bytes more than the maps take, and refuses a group without them.
    return with.apply(
        draft.dataStart(),
        (int) Geometry.roundUp(GroupLayout.of(draft).end() + 16L, options.fragmentSize()));
  }

  private Superblock superblock(Geometry geometry) {
    Superblock sb =
        new Superblock(
            ByteBuffer.allocate(Superblock.SPACE_BYTES).order(options.byteOrder()),
            geometry.location());
    geometry.superblockFields().forEach(sb::set);
    sb.set(Superblock.OLD_FLAGS, Superblock.FLAGS_MOVED);
    Setting.of(sb, geometry).forEach(setting -> sb.set(setting.field(), setting.usual()));
    sb.set(Superblock.ID, 0, TIME);
    sb.set(Superblock.ID, 1, random.nextInt());
    sb.set(Superblock.TIME, TIME);
    sb.set(Superblock.DSIZE, geometry.dataFragments());
    sb.set(Superblock.PROVIDERSIZE, geometry.fragments());
    sb.set(Superblock.AVGFILESIZE, 16384);
    sb.set(Superblock.AVGFPDIR, 64);
    sb.set(Superblock.CLEAN, 1);
    int flags =
        (options.hasSoftUpdates() ? Superblock.SOFT_UPDATES : 0)
            | (options.hasJournal() ? Superblock.JOURNALED : 0);
    sb.set(Superblock.FLAGS, flags | (geometry.ufs1() ? 0 : Superblock.HAS_CHECK_HASHES));
    if (geometry.ufs1()) {
      sb.set(Superblock.OLD_TIME, TIME);
      sb.set(Superblock.OLD_DSIZE, geometry.dataFragments());
    } else {
      sb.set(Superblock.METACKHASH, Superblock.KNOWN_HASHES);
    }
    return sb;
  }

  void run(Consumer<Folder> contents) {
    Volume volume = builder.volume;
    Geometry geometry = volume.geometry;
    builder.zero(
        0, (int) Math.min(store.size(), Superblock.UFS2_LOCATION + Superblock.SPACE_BYTES));
    builder.zero(
        volume.offsetOf(geometry.summaryAddress()),
        geometry.summaryFragments() * geometry.fragmentBytes());
    for (int group = 0; group < geometry.groups(); group++) {
      builder.zero(volume.offsetIn(group, geometry.headerStart()), geometry.groupBytes());
    }
    try {
      Folder root =
          new Folder(this, builder.newInodeAt(Inode.ROOT, FileType.DIRECTORY, 0755), Inode.ROOT);
      root.directory(".snap").permissions(0775);
      if (options.hasJournal()) {
        root.file(Journal.PATH.substring(1), ByteSource.of(new byte[Journal.MIN_BYTES]))
            .permissions(0400)
            .change(inode -> inode.set(inode.format.flags, IMMUTABLE_AND_HIDDEN));
      }
      contents.accept(root);
      folders.forEach(Folder::write);
    } catch (Builder.FullException e) {
      throw new ImageException(
          e.getMessage() + ": make it larger than " + store.size() + " bytes", e);
    }
    builder.finish();
    builder.writeBackups();
  }
}
