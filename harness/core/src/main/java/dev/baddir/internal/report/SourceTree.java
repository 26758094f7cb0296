package dev.baddir.internal.report;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.images.internal.Folders;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A kernel's source, as the report quotes it. No file outside the tree is read. */
final class SourceTree {
  private static final int CONTEXT_LINES = 7;
  private static final int MAX_CHECKS = 6;
  private static final int MAX_FIELDS = 2;
  private static final int MAX_PLACES = 4;
  private static final Pattern LOCATION =
      Pattern.compile("(?<![\\w./+-])([\\w./+-]{1,400}):(\\d{1,8})");
  private static final Pattern FIELD =
      Pattern.compile("\\b(?:fs|cg|cs|di|d|ea|j[a-z]{1,2})_[a-z_0-9]+");

  /** A line that compares, or that names one of the kernel's macros for a check. */
  private static final Pattern CHECK =
      Pattern.compile("\\b(?:if|KASSERT|MPASS|[FW]?CHK2?)\\s*\\(|&&|\\|\\|");

  /** Where UFS is checked before it is used, and then where it is used. */
  private static final List<String> FOLDERS = List.of("sys/ufs/ffs", "sys/ufs/ufs", "fs/ufs");

  /** A line of source. */
  record Line(String file, int number, String text, boolean marked) {}

  private final Path root;
  private final Map<String, List<String>> files = new HashMap<>();

  SourceTree(Path root) {
    try {
      this.root = root.toRealPath();
    } catch (IOException e) {
      throw new HarnessException(
          "cannot read the source tree " + root + ": " + Failures.reason(e), e);
    }
  }

  private List<String> linesOf(String file) {
    return files.computeIfAbsent(
        file,
        any -> {
          try {
            Path real = root.resolve(file).toRealPath();
            return real.startsWith(root) && Files.isRegularFile(real)
                ? Files.readAllLines(real, StandardCharsets.ISO_8859_1)
                : List.of();
          } catch (IOException | InvalidPathException e) {
            return List.of();
          }
        });
  }

  /**
   * A file's path in this tree. A kernel's messages name it by its path on the machine that built
   * it, such as {@code /usr/src/sys/kern/vfs_bio.c}, or from the build's folder.
   */
  Optional<String> find(String path) {
    List<String> names =
        Stream.of(path.split("/")).filter(name -> !name.matches("\\.{0,2}")).toList();
    // A file's name alone could be that of any file at the top of the tree.
    return IntStream.range(0, names.size() - 1)
        .mapToObj(first -> String.join("/", names.subList(first, names.size())))
        .flatMap(rest -> Stream.of(rest, "sys/" + rest))
        .filter(file -> !linesOf(file).isEmpty())
        .findFirst();
  }

  /** The URL of a file that {@link #find} gave. */
  String urlOf(String file) {
    return root.resolve(file).toUri().toASCIIString();
  }

  /** The first few places that a text names, of those that this tree has. */
  List<Line> placesIn(String text) {
    return LOCATION
        .matcher(text)
        .results()
        .flatMap(place -> around(place.group()).stream().filter(Line::marked))
        .distinct()
        .limit(MAX_PLACES)
        .toList();
  }

  Path root() {
    return root;
  }

  /** Empty if the tree has no such line. */
  List<Line> around(String location) {
    Matcher place = LOCATION.matcher(location);
    if (!place.matches()) {
      return List.of();
    }
    String file = find(place.group(1)).orElse(place.group(1));
    List<String> lines = linesOf(file);
    int middle = Integer.parseInt(place.group(2));
    return middle > lines.size()
        ? List.of()
        : IntStream.rangeClosed(
                Math.max(1, middle - CONTEXT_LINES), Math.min(lines.size(), middle + CONTEXT_LINES))
            .mapToObj(
                number ->
                    new Line(
                        file,
                        number,
                        lines.get(number - 1).replace("\t", "    "),
                        number == middle))
            .toList();
  }

  /** Whether this is the top of a tree that has UFS. Of any other, no search says anything. */
  boolean hasUfs() {
    return FOLDERS.stream().anyMatch(folder -> Files.isDirectory(root.resolve(folder)));
  }

  /** The fields that a change names. */
  static List<String> fieldsIn(String change) {
    return FIELD
        .matcher(change)
        .results()
        .map(MatchResult::group)
        .distinct()
        .limit(MAX_FIELDS)
        .toList();
  }

  /**
   * The first lines that test a field. Those that are meant to validate come first.
   *
   * @param ofFsck whether fsck let it pass, and not the kernel
   */
  List<Line> checksOf(String field, boolean ofFsck) {
    // The kernel keeps some of an inode's fields under a second name.
    Pattern name = Pattern.compile("\\b" + field.replaceFirst("^di_", "d?i_") + "\\b");
    return (ofFsck ? Stream.of("sbin/fsck_ffs", FOLDERS.get(0)) : FOLDERS.stream())
        .flatMap(
            folder ->
                Folders.list(root.resolve(folder)).stream()
                    .map(file -> folder + "/" + file.getFileName()))
        .filter(file -> file.endsWith(".c") && (!ofFsck || file.matches("sbin/.*|.*/ffs_subr.c")))
        .flatMap(
            file ->
                IntStream.range(0, linesOf(file).size())
                    .filter(
                        i ->
                            name.matcher(linesOf(file).get(i)).find()
                                && CHECK.matcher(linesOf(file).get(i)).find())
                    .mapToObj(i -> new Line(file, i + 1, linesOf(file).get(i).strip(), false)))
        .sorted(
            Comparator.comparing(
                line -> !line.text.contains("CHK") && !line.file.matches(".*/pass\\d\\.c")))
        .limit(MAX_CHECKS)
        .toList();
  }
}
