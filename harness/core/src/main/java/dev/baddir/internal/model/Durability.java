package dev.baddir.internal.model;

import dev.baddir.triage.Finding;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/**
 * What has been promised to survive a power cut. A file's data counts only under a name that was
 * promised too, by the image, an unmount, or an fsync of every directory above it. A step that may
 * change something ends the promise for that part before it starts.
 */
final class Durability {
  /** One promise for a file. A later one for a part of the file stands beside it. */
  private record Stored(FileData data, long mostBytes, Finding.Basis by) {}

  private static final int MAX_PER_FILE = 4;

  private final Inode root;
  private final Map<Inode, List<Stored>> files = new HashMap<>();

  /** For each directory, the entries that are on the disk. */
  private final Map<Inode, Map<String, Inode>> names = new HashMap<>();

  /** What the present step has promised. That holds only once it has returned. */
  private final List<Runnable> pending = new ArrayList<>();

  final Renames renames = new Renames();

  private boolean ordersNames;

  Durability(Inode root) {
    this.root = root;
  }

  void start(boolean withOrderedNames) {
    ordersNames = withOrderedNames;
    storeNames();
  }

  /** Every name that there is now is on the disk. */
  private void storeNames() {
    renames.names.clear();
    names.put(root, new HashMap<>(root.entries));
    root.walk(
        "",
        (path, file) -> {
          if (file.isDirectory()) {
            names.put(file, new HashMap<>(file.entries));
          }
        });
  }

  void writing(Inode file, long offset, long bytes) {
    weaken(
        file,
        old -> {
          FileData rest = old.data.copy();
          rest.writeWithin(offset, bytes, FileData.UNKNOWN, "");
          return new Stored(rest, Math.max(old.mostBytes, offset + bytes), old.by);
        });
  }

  void resizing(Inode file, long bytes) {
    weaken(
        file,
        old -> {
          FileData rest = old.data.copy();
          rest.resize(Math.min(bytes, rest.size()), "");
          return new Stored(rest, Math.max(old.mostBytes, bytes), old.by);
        });
  }

  private void weaken(Inode file, UnaryOperator<Stored> change) {
    files.computeIfPresent(file, (same, all) -> all.stream().map(change).toList());
  }

  /** All of a file, or all the entries of a directory. */
  void synced(Inode file, Finding.Basis by) {
    Inode parent = file.parent;
    if (ordersNames && by == Finding.Basis.FSYNC && parent != null && file.namesEver == 1) {
      parent.entries.forEach(
          (name, child) -> {
            if (child.equals(file)) {
              pending.add(
                  () -> names.computeIfAbsent(parent, any -> new HashMap<>()).put(name, file));
            }
          });
    }
    if (file.isDirectory() && by == Finding.Basis.FSYNC) {
      pending.add(() -> names.put(file, new HashMap<>(file.entries)));
    } else if (file.type == Inode.Type.FILE) {
      // FreeBSD and Linux write a mapping's pages too, but POSIX promises that only for msync.
      pending.add(
          () ->
              files.put(
                  file,
                  List.of(
                      new Stored(
                          file.mapped && by != Finding.Basis.UNMOUNT
                              ? file.data.withoutMappedWrites()
                              : file.data.copy(),
                          file.data.size(),
                          by))));
    }
  }

  /**
   * One range of a file. Nothing is said of the rest, but for the size that it takes to reach it.
   */
  void stored(Inode file, long offset, long bytes, Finding.Basis by) {
    pending.add(
        () -> {
          FileData range = file.data.copy();
          range.resize(offset + bytes, "");
          range.write(0, offset, FileData.UNKNOWN, "");
          List<Stored> all = new ArrayList<>(files.getOrDefault(file, List.of()));
          all.add(new Stored(range, Long.MAX_VALUE, by));
          files.put(
              file, List.copyOf(all.subList(Math.max(0, all.size() - MAX_PER_FILE), all.size())));
        });
  }

  /** Every name, and the data of each file that steps have written. */
  void unmounted(Predicate<Inode> known) {
    pending.add(this::storeNames);
    root.walk(
        "",
        (path, file) -> {
          if (known.test(file) && file.data.wasChanged()) {
            synced(file, Finding.Basis.UNMOUNT);
          }
        });
  }

  /** For a mount that promises nothing. */
  void forget() {
    pending.clear();
    files.clear();
    names.clear();
    renames.names.clear();
  }

  /** A name that has been removed once is not promised again by coming back. */
  void forgetChangedNames() {
    if (ordersNames) {
      renames.follow(root, promisedFiles());
    }
    names.forEach(
        (directory, stored) ->
            stored
                .entrySet()
                .removeIf(
                    entry -> !entry.getValue().equals(directory.entries.get(entry.getKey()))));
  }

  void stepReturned() {
    pending.forEach(Runnable::run);
    pending.clear();
  }

  List<Guarantee> guarantees(Predicate<Inode> known) {
    List<Guarantee> all = new ArrayList<>();
    BiConsumer<Inode, List<String>> add =
        (file, paths) ->
            files.getOrDefault(file, List.of()).stream()
                .filter(any -> known.test(file))
                .forEach(
                    stored ->
                        all.add(new Guarantee(paths, stored.data, stored.mostBytes, stored.by)));
    promisedFiles().forEach((path, file) -> add.accept(file, List.of(path)));
    renames.names.forEach(add);
    return all;
  }

  /** The files whose data was promised, by each path that was promised too. */
  private Map<String, Inode> promisedFiles() {
    Map<String, Inode> found = new TreeMap<>();
    if (!files.isEmpty()) {
      collect(root, "", found);
    }
    return found;
  }

  private void collect(Inode directory, String path, Map<String, Inode> found) {
    names
        .getOrDefault(directory, Map.of())
        .forEach(
            (name, file) -> {
              collect(file, path + "/" + name, found);
              if (files.containsKey(file)) {
                found.put(path + "/" + name, file);
              }
            });
  }
}
