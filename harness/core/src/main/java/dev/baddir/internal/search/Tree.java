package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.FileType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** What a workload can expect to find at each path, as far as its earlier steps tell. */
final class Tree {
  enum Kind {
    DIRECTORY,
    FILE,
    OTHER
  }

  /** A larger base is known only in part. */
  private static final int MAX_NAMES = 500;

  private static final Pattern PRINTABLE_PATH = Pattern.compile("/[^\\p{Cntrl}]*");

  private final NavigableMap<String, Kind> names = new TreeMap<>(Map.of("/", Kind.DIRECTORY));

  static Tree of(Ufs ufs) {
    Tree tree = new Tree();
    ufs.walk(
        entry ->
            tree.learn(
                entry.path(),
                entry.type() == FileType.DIRECTORY
                    ? Kind.DIRECTORY
                    : entry.type() == FileType.FILE ? Kind.FILE : Kind.OTHER));
    return tree;
  }

  /** Has the guest list a file system that nothing here can read. */
  static String listing(Vm vm, Snapshot image) {
    String find =
        "sh cd $mnt; for type in d f l; do find . -type $type | sort | head -n "
            + MAX_NAMES / 3
            + " | sed \"s/^./$type/\"; done";
    return vm.attempt(Workload.of(image.fork(), "mount ro", find, "umount"))
        .last(Operation.SH)
        .map(StepResult::output)
        .orElse("");
  }

  static Tree of(String listing) {
    Tree tree = new Tree();
    listing
        .lines()
        .filter(line -> line.matches("[dfl]/.*"))
        .forEach(
            line -> tree.learn(line.substring(1), Kind.values()["dfl".indexOf(line.charAt(0))]));
    return tree;
  }

  /** A name that no step could hold is left out. */
  private void learn(String path, Kind kind) {
    if (names.size() < MAX_NAMES && isUsable(path)) {
      names.put(path, kind);
    }
  }

  static boolean isUsable(String path) {
    return path.length() < 700
        && PRINTABLE_PATH.matcher(path).matches()
        && !(path + "/").contains("/../");
  }

  static String parentOf(String path) {
    return path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }

  static String child(String directory, String name) {
    return (directory.equals("/") ? "" : directory) + "/" + name;
  }

  Tree after(List<Step> steps) {
    Tree next = new Tree();
    next.names.putAll(names);
    steps.forEach(next::apply);
    return next;
  }

  private void apply(Step step) {
    switch (step.operation()) {
      case MKDIR -> names.putIfAbsent(step.argument(0), Kind.DIRECTORY);
      case CREATE, WRITE, WRITE_THROUGH, SNAPSHOT -> names.putIfAbsent(step.argument(0), Kind.FILE);
      case MKFIFO, MKNOD, SYMLINK, WHITEOUT -> names.putIfAbsent(step.argument(0), Kind.OTHER);
      case LINK, COPY -> names.putIfAbsent(step.argument(1), Kind.FILE);
      case CROWD -> names.putIfAbsent(child(step.argument(0), "crowd-0000"), Kind.FILE);
      case REMOVE, UNDELETE -> take(step.argument(0));
      case RENAME -> rename(step.argument(0), step.argument(1));
      default -> {}
    }
    names.put("/", Kind.DIRECTORY);
  }

  private void rename(String from, String to) {
    if (!to.startsWith(child(from, ""))) {
      take(from).forEach((rest, kind) -> learn(to + rest, kind));
    }
  }

  /** Removes a path and all below it, and returns them without that beginning. */
  private Map<String, Kind> take(String path) {
    Map<String, Kind> taken = new TreeMap<>();
    Optional.ofNullable(names.remove(path)).ifPresent(kind -> taken.put("", kind));
    String prefix = child(path, "");
    Map<String, Kind> below = names.subMap(prefix, prefix + Character.MAX_VALUE);
    below.forEach((name, kind) -> taken.put(name.substring(prefix.length() - 1), kind));
    below.clear();
    return taken;
  }

  boolean has(String path, Set<Kind> kinds) {
    return kinds.contains(names.getOrDefault(path, Kind.OTHER)) && names.containsKey(path);
  }

  List<String> paths(Set<Kind> kinds) {
    return names.entrySet().stream()
        .filter(name -> kinds.contains(name.getValue()))
        .map(Map.Entry::getKey)
        .toList();
  }
}
