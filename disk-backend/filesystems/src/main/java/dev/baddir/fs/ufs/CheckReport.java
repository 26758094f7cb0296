package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Names;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** What the checker found. */
public final class CheckReport {
  /** How many problems are listed for one rule. All are counted. */
  public static final int MAX_LISTED_PER_RULE = 200;

  private final Problems found;
  private final long files;
  private final Tree tree;

  CheckReport(Problems found, long files, Tree tree) {
    this.found = found;
    this.files = files;
    this.tree = tree;
  }

  public Verdict verdict() {
    return rules().stream().map(Rule::verdict).max(Comparator.naturalOrder()).orElse(Verdict.CLEAN);
  }

  /** Inodes in use, as {@code fsck_ffs} counts them. */
  public long files() {
    return files;
  }

  /** The rules that are broken. */
  public Set<Rule> rules() {
    return counts().keySet();
  }

  /** How often each rule is broken. */
  public Map<Rule, Long> counts() {
    return Collections.unmodifiableMap(found.counts);
  }

  /** The problems, the unsafe ones first. Finding their paths takes a walk of the tree. */
  public List<Problem> problems() {
    Set<Long> inodes =
        found.listed.stream()
            .map(Problem::inode)
            .filter(inode -> inode != 0)
            .collect(Collectors.toSet());
    Map<Long, String> paths = inodes.isEmpty() ? Map.of() : tree.pathsOf(inodes::contains);
    return found.listed.stream()
        .sorted(Comparator.comparing((Problem problem) -> problem.rule().verdict()).reversed())
        .map(
            problem -> {
              // Until now a problem's path is the name, if any, of an entry in the directory
              // concerned.
              String path = paths.get(problem.inode());
              String name = problem.path();
              return problem.at(path == null || name == null ? path : Names.child(path, name));
            })
        .toList();
  }

  /** What is worth knowing but is no fault, such as an unclean flag. */
  public List<String> notes() {
    return List.copyOf(found.notes);
  }

  @Override
  public String toString() {
    return Words.of(verdict())
        + ", "
        + files
        + " files"
        + problems().stream().map(problem -> "\n  " + problem).collect(Collectors.joining());
  }

  /**
   * One broken rule.
   *
   * @param structure where, such as {@code inode 1632}
   * @param offset of the field, in bytes from the start of the image
   * @param inode the file concerned, or 0
   * @param path a name of that file, if it has one
   * @param relatedOffset where the structure lies that the field disagrees with, or -1
   */
  public record Problem(
      Rule rule,
      String structure,
      String field,
      long offset,
      long inode,
      @Nullable String path,
      String found,
      String expected,
      long relatedOffset) {
    Problem at(@Nullable String newPath) {
      return new Problem(
          rule, structure, field, offset, inode, newPath, found, expected, relatedOffset);
    }

    @Override
    public String toString() {
      return Text.printable(
          rule.id()
              + ": "
              + structure
              + (path == null ? "" : " (" + path + ")")
              + ": "
              + field
              + " at byte "
              + offset
              + " is "
              + found
              + ", expected "
              + expected);
    }
  }
}
