package dev.baddir.internal.search;

import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.workload.Step.Argument;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The paths that one program's steps are drawn from: a whole tree, or a few names in a new
 * directory.
 */
final class Names {
  /** The directory that holds the few names. */
  static final String HOME = "/w";

  private static final int NAME_BYTES = 255;
  private static final int MAX_PATH_CHARS = 700;

  /** Paths that are drawn more often, such as those that are damaged. */
  final List<String> favoured = new ArrayList<>();

  /** Empty for a whole tree. */
  final List<String> few;

  private final FileSystemModel model;
  private final SplittableRandom random;
  private final int depth;
  private final Map<String, Inode> all = new LinkedHashMap<>();

  /** A whole tree. */
  Names(FileSystemModel model, SplittableRandom random) {
    this.model = model;
    this.random = random;
    this.few = List.of();
    this.depth = 0;
  }

  /**
   * @param most how many names one directory may have
   */
  Names(FileSystemModel model, SplittableRandom random, SplittableRandom style, int most) {
    this.model = model;
    this.random = random;
    this.depth = style.nextInt(1, 4);
    // Long names fill a directory's blocks, and many of them have it hashed.
    int length = List.of(1, 1, 1, 20, NAME_BYTES / depth).get(style.nextInt(5));
    this.few =
        IntStream.range(0, Math.min(most, depth == 1 ? 2 << style.nextInt(6) : style.nextInt(2, 4)))
            .mapToObj(
                i ->
                    "n".repeat(Math.max(0, style.nextInt(length / 2, length + 1) - 2))
                        + (i < 26 ? "" + (char) ('a' + i) : i))
            .toList();
  }

  /** Whether a step could hold it. */
  static boolean isUsable(String path) {
    return path.startsWith("/")
        && path.length() < MAX_PATH_CHARS
        && !(path + "/").contains("/../")
        && path.chars().noneMatch(Character::isISOControl);
  }

  static String parentOf(String path) {
    return path.substring(0, Math.max(1, path.lastIndexOf('/')));
  }

  /** Has the tree be walked again when it is next needed. */
  void mayHaveChanged() {
    all.clear();
  }

  private static boolean suits(Argument type, Inode file) {
    boolean isFile = file.type() == Inode.Type.FILE;
    boolean isDirectory = file.type() == Inode.Type.DIRECTORY;
    return type == Argument.FILE
        ? isFile
        : type == Argument.DIRECTORY
            ? isDirectory
            : type != Argument.OPENABLE || isFile || isDirectory;
  }

  boolean holds(String path, Argument type) {
    return model.root().find(path).filter(file -> suits(type, file)).isPresent();
  }

  /** Mostly the path of a file that is there, and suits a type of argument. */
  String old(Argument type) {
    if (!few.isEmpty()) {
      return type == Argument.OPENABLE && random.nextInt(8) == 0
          ? HOME
          : Stream.generate(this::fresh)
              .limit(6)
              .filter(path -> holds(path, type))
              .findFirst()
              .orElseGet(this::fresh);
    }
    if (all.isEmpty()) {
      all.put("/", model.root());
      model.root().walk("", all::put);
    }
    Predicate<String> fits = path -> all.containsKey(path) && suits(type, all.get(path));
    List<String> paths =
        random.nextInt(3) == 0 ? List.of() : favoured.stream().filter(fits).toList();
    paths = paths.isEmpty() ? all.keySet().stream().filter(fits).toList() : paths;
    String path = paths.isEmpty() ? "/" : any(paths);
    return isUsable(path) ? path : "/";
  }

  /**
   * One of few names, so that steps meet, in a directory that exists. Now and then it leads through
   * a file, or is too long.
   */
  String fresh() {
    if (few.isEmpty()) {
      return old(Argument.DIRECTORY).replaceFirst("^/$", "")
          + "/"
          + "n".repeat(random.nextInt(4) == 0 ? 200 : 1)
          + random.nextInt(4);
    }
    String path = HOME + "/" + any(few);
    boolean anywhere = random.nextInt(16) == 0;
    for (int left = random.nextInt(depth);
        left > 0 && (anywhere || holds(path, Argument.DIRECTORY));
        left--) {
      path += "/" + any(few);
    }
    return random.nextInt(300) > 0
        ? path
        : parentOf(path) + "/" + "n".repeat(NAME_BYTES + random.nextInt(2));
  }

  private String any(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
