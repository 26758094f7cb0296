package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.internal.support.TextFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.ListIterator;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a unified diff says of the files that it leaves.
 *
 * @param files by their paths in the diff, the lines that its hunks show, by their new numbers
 */
public record Diff(Map<String, SortedMap<Integer, Line>> files) {
  /**
   * A line of a file as the diff leaves it.
   *
   * @param added false for a line of context
   */
  public record Line(String text, boolean added) {}

  private static final Pattern HUNK =
      Pattern.compile("@@ -\\d{1,9}(?:,(\\d{1,9}))? \\+(\\d{1,9})(?:,(\\d{1,9}))? @@.*");

  /**
   * Passes over all that is no hunk, such as a commit's message. Lines that are only removed are
   * stood for by the line that follows them.
   */
  public static Diff parse(String text, String source) {
    Map<String, SortedMap<Integer, Line>> files = new TreeMap<>();
    String file = "";
    for (ListIterator<String> lines = text.lines().toList().listIterator(); lines.hasNext(); ) {
      String line = lines.next();
      Matcher hunk = HUNK.matcher(line);
      if (line.startsWith("+++ ")) {
        file = line.substring(4).replaceFirst("\t.*", "").strip().replace("\"", "");
      } else if (hunk.matches() && !file.isEmpty()) {
        SortedMap<Integer, Line> shown = readHunk(hunk, lines, source);
        if (!file.equals("/dev/null")) {
          files.computeIfAbsent(file, any -> new TreeMap<>()).putAll(shown);
        }
      }
    }
    if (files.isEmpty()) {
      throw new IllegalArgumentException(
          source
              + " changes no file, or is not a unified diff: make one with `git diff` or `diff -u`");
    }
    return new Diff(files);
  }

  private static SortedMap<Integer, Line> readHunk(
      Matcher header, ListIterator<String> lines, String source) {
    SortedMap<Integer, Line> shown = new TreeMap<>();
    int oldLeft = Integer.parseInt(Objects.toString(header.group(1), "1"));
    int newLeft = Integer.parseInt(Objects.toString(header.group(3), "1"));
    int number = Integer.parseInt(header.group(2));
    boolean followsARemoval = false;
    while (oldLeft > 0 || newLeft > 0) {
      // Editors and mailers take the space off an empty line of context, or drop it at the end.
      String line = lines.hasNext() ? lines.next() : oldLeft == newLeft ? "" : "?";
      char mark = line.isEmpty() ? ' ' : line.charAt(0);
      if (" +-\\".indexOf(mark) < 0) {
        throw new IllegalArgumentException(
            source + ", line " + lines.nextIndex() + ": the hunk is shorter than its header says");
      }
      if (mark == ' ' || mark == '+') {
        shown.put(
            number++,
            new Line(line.isEmpty() ? "" : line.substring(1), mark == '+' || followsARemoval));
        newLeft--;
      }
      oldLeft -= mark == ' ' || mark == '-' ? 1 : 0;
      followsARemoval = mark == '-' || (followsARemoval && mark == '\\');
      if (!lines.hasNext() && oldLeft == newLeft) {
        break;
      }
    }
    return shown;
  }

  /** The changed lines of those files that have code, under the names that the line tables give. */
  public Map<String, Set<Integer>> changesAmong(Set<String> known) {
    Map<String, Set<Integer>> changes = new TreeMap<>();
    files.forEach(
        (path, lines) ->
            nameAmong(known, path)
                .ifPresent(
                    name ->
                        changes.put(
                            name,
                            new TreeSet<>(
                                lines.keySet().stream()
                                    .filter(number -> requireNonNull(lines.get(number)).added)
                                    .toList()))));
    return changes;
  }

  /**
   * A diff may be made from any folder. So its path may lack folders in front, or have more, and
   * may begin with one such as git's {@code b}.
   */
  public static Optional<String> nameAmong(Set<String> known, String path) {
    String whole = "/" + path.replace("/./", "/");
    String inner = whole.replaceFirst("^/[^/]*(?=/)", "");
    List<String> alike =
        known.stream()
            .filter(name -> whole.endsWith("/" + name) || ("/" + name).endsWith(whole))
            .toList();
    if (alike.isEmpty()) {
      alike = known.stream().filter(name -> ("/" + name).endsWith(inner)).toList();
    }
    return alike.size() == 1 ? Optional.of(alike.get(0)) : Optional.empty();
  }

  /** Fails unless each line that the diff shows stands at its number in a tree. */
  public void checkAgainst(Path tree, Set<String> known) {
    files.forEach(
        (path, lines) ->
            nameAmong(known, path).map(tree::resolve).ifPresent(file -> check(file, lines)));
  }

  private static void check(Path file, SortedMap<Integer, Line> lines) {
    List<String> source = TextFiles.read(file).lines().toList();
    lines.forEach(
        (number, line) -> {
          if (number < 1
              || number > source.size()
              || !squeezed(source.get(number - 1)).equals(squeezed(line.text))) {
            throw new HarnessException(
                "the diff does not fit the kernel's source: line %d of %s should be '%s'. Build the kernel with the diff applied, or make the diff again"
                    .formatted(number, file, Text.printable(line.text.strip())));
          }
        });
  }

  private static String squeezed(String line) {
    return line.replaceAll("\\s+", "");
  }
}
