package dev.baddir.internal.model;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** The files that are on their way from a name which was promised to one which is not yet. */
final class Renames {
  /**
   * For each such file, the names of which one must hold it. The last is the one that it has now.
   */
  final Map<Inode, List<String>> names = new LinkedHashMap<>();

  /** The files that the present step has moved, by themselves or with their directory. */
  private final Set<Inode> carried = new HashSet<>();

  void moving(Inode file) {
    carried.add(file);
    file.walk("", (path, below) -> carried.add(below));
  }

  /**
   * @param promised the files with a name that was on the disk before the present step
   */
  void follow(Inode root, Map<String, Inode> promised) {
    promised.forEach(
        (path, file) -> {
          if (carried.contains(file) && file.names == 1) {
            names.putIfAbsent(file, List.of(path));
          }
        });
    Map<String, Inode> now = new HashMap<>(Map.of("", root));
    if (!names.isEmpty()) {
      root.walk("", now::put);
    }
    now.forEach(
        (path, file) -> {
          if (carried.contains(file) && file.names == 1) {
            names.computeIfPresent(
                file, (same, old) -> Stream.concat(old.stream(), Stream.of(path)).toList());
          }
        });
    names.entrySet().removeIf(entry -> !isUndisturbed(entry.getKey(), entry.getValue(), now));
    carried.clear();
  }

  /** The promise ends once an old name is used again, or its directory goes. */
  private static boolean isUndisturbed(Inode file, List<String> paths, Map<String, Inode> now) {
    return file.equals(now.get(paths.get(paths.size() - 1)))
        && paths.subList(0, paths.size() - 1).stream()
            .allMatch(
                old ->
                    !now.containsKey(old)
                        && now.containsKey(old.substring(0, old.lastIndexOf('/'))));
  }
}
