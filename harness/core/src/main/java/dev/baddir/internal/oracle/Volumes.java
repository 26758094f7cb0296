package dev.baddir.internal.oracle;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.model.FileData;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.support.MaybeUfs;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Reads an image into the model's terms. */
public final class Volumes {
  /** A tree that is larger is taken as one that cannot be read. */
  private static final int MAX_NAMES = 20_000;

  /** The model does not list a larger directory, since each trial copies all that it knows. */
  private static final int MAX_DIRECTORY_BYTES = 512 << 10;

  private static final int EXT_SUPERBLOCK_OFFSET = 1024;
  private static final int EXT_BIGALLOC = 0x200;

  /** The flag for MAC labels, which take room from the attributes. */
  private static final long UFS_MULTILABEL = 0x20;

  /** The flags for POSIX.1e ACLs and for those of NFSv4. */
  private static final long UFS_ACLS = 0x10 | 0x100;

  private static final Map<Snapshot, Optional<Volume>> READ =
      Collections.synchronizedMap(new WeakHashMap<>());

  private Volumes() {}

  /** Empty for a file system that the model does not apply to. */
  public static Optional<Volume> of(Snapshot image) {
    return READ.computeIfAbsent(
        image,
        any -> {
          // The volume reads from a copy, so that the cache's entry does not keep its own key
          // alive.
          Snapshot copy = image.fork().snapshot();
          return switch (FileSystemType.of(copy)) {
            case EXT3, EXT4 -> Optional.of(ofExt(copy));
            case FAT -> Optional.of(ofFat(copy));
            default -> MaybeUfs.ask(copy, Volumes::ofUfs);
          };
        });
  }

  /**
   * Only half of what is free counts as sure, which leaves room for what a file system keeps back.
   */
  private static Volume ofUfs(Ufs ufs) {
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
        treeOf(ufs),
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

  static Inode treeOf(Ufs ufs) {
    Map<String, Inode> directories = new HashMap<>();
    Map<Long, Inode> inodes = new HashMap<>();
    List<Entry> entries = new ArrayList<>();
    Set<String> unlisted = new HashSet<>();
    Map<Long, Integer> unlistedNames = new HashMap<>();
    ufs.walk(
        entry -> {
          boolean hidden = unlisted.contains(parentOf(entry));
          if (entry.type() == FileType.DIRECTORY) {
            if (hidden || entry.size() > MAX_DIRECTORY_BYTES) {
              unlisted.add(entry.path());
            }
          } else if (hidden && entry.links() > 1) {
            unlistedNames.merge(entry.inode(), 1, Integer::sum);
          }
          if (!hidden && entries.size() <= MAX_NAMES) {
            entries.add(entry);
          }
        });
    // The model's names are text, so one that is not UTF-8 cannot be among them.
    if (entries.size() > MAX_NAMES
        || entries.stream().anyMatch(entry -> entry.path().contains("\\x"))) {
      return Inode.unknownRoot();
    }
    Inode root = inodeOf(ufs, ufs.find("/").orElseThrow());
    directories.put("", root);
    for (Entry entry : entries) {
      Inode parent = directories.get(parentOf(entry));
      if (parent != null && entry.type() == FileType.WHITEOUT) {
        parent.makeOpaque();
      } else if (parent != null && !entry.path().equals("/")) {
        Inode file = inodes.computeIfAbsent(entry.inode(), any -> inodeOf(ufs, entry));
        parent.add(entry.path().substring(entry.path().lastIndexOf('/') + 1), file);
        directories.put(entry.path(), file);
        if (unlisted.contains(entry.path())) {
          file.makeUnlisted();
        }
      }
    }
    inodes.forEach((number, file) -> file.addUnlistedNames(unlistedNames.getOrDefault(number, 0)));
    return root;
  }

  /** It is empty for the root and what the root holds. */
  private static String parentOf(Entry entry) {
    return entry.path().substring(0, entry.path().lastIndexOf('/'));
  }

  private static Inode inodeOf(Ufs ufs, Entry entry) {
    Structure stored = ufs.inode(entry.inode());
    Inode.Type type =
        switch (entry.type()) {
          case DIRECTORY -> Inode.Type.DIRECTORY;
          case FILE -> Inode.Type.FILE;
          case SYMLINK -> Inode.Type.SYMLINK;
          case FIFO -> Inode.Type.FIFO;
          case SOCKET -> Inode.Type.SOCKET;
          default -> Inode.Type.DEVICE;
        };
    Inode file =
        Inode.stored(
            type, entry.permissions(), stored.field("di_uid").get(), stored.field("di_gid").get());
    Map<String, byte[]> attributes =
        ufs.version() == FileSystemType.UFS2 && stored.field("di_extsize").get() != 0
            ? ufs.attributes(entry.path())
            : Map.of();
    Map<String, byte[]> users = new HashMap<>();
    attributes.forEach(
        (name, value) -> {
          if (name.startsWith("user.")) {
            users.put(name.substring("user.".length()), value);
          }
        });
    // Flags and ACLs are rules that the model lacks.
    if (stored.field("di_flags").get() != 0
        || users.size() < attributes.size()
        || entry.type() == FileType.BLOCK_DEVICE) {
      file.makeOpaque();
    }
    boolean hasData = type == Inode.Type.FILE || type == Inode.Type.SYMLINK;
    return file.holding(hasData ? entry.size() : 0, contentsOf(ufs, entry.path()), users);
  }

  /** The file is looked up only when it is first read. */
  static FileData.Source contentsOf(Ufs ufs, String path) {
    AtomicReference<@Nullable ByteSource> opened = new AtomicReference<>();
    return (offset, into, from, to) ->
        requireNonNull(opened.updateAndGet(known -> known == null ? ufs.contents(path) : known))
            .read(offset, ByteBuffer.wrap(into, from, to - from));
  }
}
