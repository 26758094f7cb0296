package dev.baddir.internal.oracle;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.ByteSource;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Entry;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.model.FileData;
import dev.baddir.internal.model.Inode;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Reads some directories of UFS into the model's terms, in a time that follows their size. */
final class UfsTree {
  /** The model does not list a larger directory, since each trial copies all that it knows. */
  private static final int MAX_DIRECTORY_BYTES = 512 << 10;

  private record File(Entry entry, Inode inode) {}

  private final Ufs ufs;
  private final Map<Long, File> files = new HashMap<>();
  private final Map<Long, Integer> names = new HashMap<>();
  private final Deque<File> directories = new ArrayDeque<>();

  private UfsTree(Ufs ufs) {
    this.ufs = ufs;
  }

  /**
   * Empty if it takes more than so many names, or one that is not UTF-8: the model's are text.
   *
   * @param listed is asked, by its path, about each directory whose parent is listed
   */
  static Optional<Inode> read(Ufs ufs, Predicate<String> listed, int maxNames) {
    return new UfsTree(ufs).read(listed, maxNames);
  }

  private Optional<Inode> read(Predicate<String> listed, int maxNames) {
    Inode root = fileOf(ufs.find("/").orElseThrow());
    boolean choseAPart = false;
    int count = 0;
    while (!directories.isEmpty()) {
      File directory = directories.remove();
      boolean chosen = listed.test(directory.entry.path());
      choseAPart |= !chosen;
      if (!chosen || directory.entry.size() > MAX_DIRECTORY_BYTES) {
        directory.inode.makeUnlisted();
        continue;
      }
      List<Entry> entries = ufs.entriesOf(directory.entry);
      count += entries.size();
      if (count > maxNames || entries.stream().anyMatch(entry -> entry.path().contains("\\x"))) {
        return Optional.empty();
      }
      entries.forEach(entry -> enter(directory.inode, entry));
    }
    countUnlistedNames(choseAPart);
    return Optional.of(root);
  }

  private void enter(Inode directory, Entry entry) {
    if (entry.type() == FileType.WHITEOUT) {
      directory.makeOpaque();
    } else {
      directory.add(entry.path().substring(entry.path().lastIndexOf('/') + 1), fileOf(entry));
      names.merge(entry.inode(), 1, Integer::sum);
    }
  }

  /**
   * @param doubtsThem whether a symbolic link may lead a step to such a file by its other name
   */
  private void countUnlistedNames(boolean doubtsThem) {
    names.forEach(
        (number, count) -> {
          File file = requireNonNull(files.get(number));
          if (file.entry.type() != FileType.DIRECTORY && file.entry.links() > count) {
            file.inode.addUnlistedNames(file.entry.links() - count);
            if (doubtsThem) {
              file.inode.makeOpaque();
            }
          }
        });
  }

  private Inode fileOf(Entry entry) {
    File known = files.get(entry.inode());
    if (known == null) {
      known = new File(entry, inodeOf(entry));
      files.put(entry.inode(), known);
      if (entry.type() == FileType.DIRECTORY) {
        directories.add(known);
      }
    }
    return known.inode;
  }

  private Inode inodeOf(Entry entry) {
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
    return file.holding(hasData ? entry.size() : 0, contentsOf(ufs, entry), users);
  }

  /** The file is opened only when it is first read. */
  static FileData.Source contentsOf(Ufs ufs, Entry file) {
    AtomicReference<@Nullable ByteSource> opened = new AtomicReference<>();
    return (offset, into, from, to) ->
        requireNonNull(opened.updateAndGet(known -> known == null ? ufs.contentsOf(file) : known))
            .read(offset, ByteBuffer.wrap(into, from, to - from));
  }
}
