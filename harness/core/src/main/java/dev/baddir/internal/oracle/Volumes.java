package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.apache.commons.lang3.StringUtils;

/** Reads an image into the model's terms. */
public final class Volumes {
  /** Of a larger tree, a trial's model holds only the directories that its steps name. */
  private static final int MAX_NAMES_OF_A_WHOLE_TREE = 1000;

  /** A part that is larger is taken as one that cannot be read. */
  private static final int MAX_NAMES = 20_000;

  private static final int MAX_SAMPLED_DIRECTORIES = 24;
  private static final int EXT_SUPERBLOCK_OFFSET = 1024;
  private static final int EXT_BIGALLOC = 0x200;

  /** The flag for MAC labels, which take room from the attributes. */
  private static final long UFS_MULTILABEL = 0x20;

  /** The flags for POSIX.1e ACLs and for those of NFSv4. */
  private static final long UFS_ACLS = 0x10 | 0x100;

  /**
   * @param large present if the volume's tree is only the top of this
   */
  private record Reading(Volume volume, Optional<Ufs> large) {}

  private static final Map<Snapshot, Optional<Reading>> READ =
      Collections.synchronizedMap(new WeakHashMap<>());

  private Volumes() {}

  /**
   * For steps that are yet to be written, and work in a new directory. Empty for a file system that
   * the model does not apply to.
   */
  public static Optional<Volume> of(Snapshot image) {
    return readingOf(image).map(Reading::volume);
  }

  /**
   * The first directories of a tree, for steps that may work anywhere in it. Empty unless it is
   * UFS.
   */
  public static Optional<Inode> sampleOf(Snapshot image) {
    AtomicInteger directories = new AtomicInteger();
    return MaybeUfs.ask(
        image, ufs -> partOf(ufs, any -> directories.incrementAndGet() <= MAX_SAMPLED_DIRECTORIES));
  }

  /** The same as {@link #of(Snapshot)}, with all that some steps work on. */
  public static Optional<Volume> of(Snapshot image, List<Step> steps) {
    return readingOf(image)
        .map(
            reading ->
                reading
                    .large
                    .map(ufs -> reading.volume.withRoot(partOf(ufs, usedBy(steps))))
                    .orElse(reading.volume));
  }

  private static Optional<Reading> readingOf(Snapshot image) {
    return READ.computeIfAbsent(
        image,
        any -> {
          // The volume reads from a copy, so that the cache's entry does not keep its own key
          // alive.
          Snapshot copy = image.fork().snapshot();
          return switch (FileSystemType.of(copy)) {
            case EXT3, EXT4 -> Optional.of(new Reading(ofExt(copy), Optional.empty()));
            case FAT -> Optional.of(new Reading(ofFat(copy), Optional.empty()));
            default -> MaybeUfs.ask(copy, Volumes::readingOf);
          };
        });
  }

  private static Reading readingOf(Ufs ufs) {
    Optional<Inode> whole = UfsTree.read(ufs, any -> true, MAX_NAMES_OF_A_WHOLE_TREE);
    return whole.isPresent()
        ? new Reading(ofUfs(ufs, whole.get()), Optional.empty())
        : new Reading(ofUfs(ufs, partOf(ufs, "/"::equals)), Optional.of(ufs));
  }

  /** The directories of a tree whose paths are accepted, as far as they can be read. */
  static Inode partOf(Ufs ufs, Predicate<String> listed) {
    return UfsTree.read(ufs, listed, MAX_NAMES).orElseGet(Inode::unknownRoot);
  }

  /** The directories on the way to each path, and all below one that is removed or moved. */
  private static Predicate<String> usedBy(List<Step> steps) {
    Set<String> named = new HashSet<>(Set.of("/"));
    Set<String> trees = new HashSet<>();
    for (Step step : steps) {
      for (String path : step.paths()) {
        List<String> way = wayTo(path);
        named.addAll(way);
        if (step.operation() == Operation.REMOVE || step.operation() == Operation.RENAME) {
          trees.add(way.get(way.size() - 1));
        }
      }
    }
    return path -> named.contains(path) || wayTo(path).stream().anyMatch(trees::contains);
  }

  /** The root, and then the path up to each of its names. */
  private static List<String> wayTo(String path) {
    List<String> way = new ArrayList<>(List.of("/"));
    StringBuilder soFar = new StringBuilder();
    for (String name : StringUtils.split(path, '/')) {
      way.add(soFar.append('/').append(name).toString());
    }
    return way;
  }

  /**
   * Only half of what is free counts as sure, which leaves room for what a file system keeps back.
   */
  private static Volume ofUfs(Ufs ufs, Inode root) {
    Structure superblock = ufs.superblock();
    long blocks = 0;
    long inodes = 0;
    for (int group = 0; group < superblock.field("fs_ncg").get(); group++) {
      blocks += ufs.group(group).field("cg_cs.cs_nbfree").get();
      inodes += ufs.group(group).field("cg_cs.cs_nifree").get();
    }
    boolean hasSnapshots = superblock.field("fs_snapinum[0]").get() != 0;
    long reserve = ufs.bytes() * superblock.field("fs_minfree").get() / 100;
    boolean hasAttributes =
        ufs.version() == FileSystemType.UFS2
            && (superblock.field("fs_flags").get() & UFS_MULTILABEL) == 0;
    return new Volume(
        root,
        ufs.blockBytes(),
        hasSnapshots ? -1 : (blocks * ufs.blockBytes() - reserve) / 2,
        inodes / 2,
        hasAttributes ? 2 * ufs.blockBytes() : 0,
        (superblock.field("fs_flags").get() & UFS_ACLS) != 0,
        true);
  }

  private static Volume ofExt(Snapshot image) {
    ByteBuffer superblock =
        ByteBuffer.wrap(image.read(EXT_SUPERBLOCK_OFFSET, 1024)).order(ByteOrder.LITTLE_ENDIAN);
    int blockBytes = 1024 << superblock.getInt(0x18);
    int unitBytes =
        (superblock.getInt(0x64) & EXT_BIGALLOC) == 0
            ? blockBytes
            : 1024 << superblock.getInt(0x1c);
    long freeBlocks =
        Integer.toUnsignedLong(superblock.getInt(0x0c))
            - Integer.toUnsignedLong(superblock.getInt(0x08));
    return new Volume(
        Inode.unknownRoot(),
        unitBytes,
        freeBlocks * blockBytes / 2,
        Integer.toUnsignedLong(superblock.getInt(0x10)) / 2,
        blockBytes / 2,
        false,
        true);
  }

  /** Its tables are not read, so no space is sure. */
  private static Volume ofFat(Snapshot image) {
    ByteBuffer boot = ByteBuffer.wrap(image.read(0, 16)).order(ByteOrder.LITTLE_ENDIAN);
    int clusterBytes =
        Short.toUnsignedInt(boot.getShort(0x0b)) * Byte.toUnsignedInt(boot.get(0x0d));
    return new Volume(
        Inode.unknownRoot(),
        Math.max(VirtualDisk.SECTOR_BYTES, Math.min(clusterBytes, 1 << 16)),
        -1,
        -1,
        0,
        false,
        false);
  }
}
