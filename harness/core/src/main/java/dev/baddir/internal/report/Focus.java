package dev.baddir.internal.report;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.search.Diff;
import dev.baddir.internal.search.FocusTracker;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.vm.Coverage;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * What became of the lines that a hunt's diff adds or changes. Each is given as {@code FILE:LINE}.
 *
 * @param withoutCode those for which the compiler left no code, such as comments
 * @param otherFiles the diff's files that hold no code of the file systems under test
 */
public record Focus(
    List<String> reached, List<String> missed, List<String> withoutCode, List<String> otherFiles) {

  /** Empty for a run that had no focus. */
  public static Optional<Focus> of(Run run) {
    Path file = run.folder().resolve(FocusTracker.FILE);
    return run.coverage()
        .filter(any -> Files.exists(file))
        .map(coverage -> of(Diff.parse(TextFiles.read(file), file.toString()), coverage));
  }

  private static Focus of(Diff diff, Coverage coverage) {
    List<String> reached = new ArrayList<>();
    List<String> missed = new ArrayList<>();
    List<String> withoutCode = new ArrayList<>();
    Set<String> known = coverage.files().keySet();
    diff.changesAmong(known)
        .forEach(
            (file, lines) -> {
              for (int line : lines) {
                Boolean ran = requireNonNull(coverage.files().get(file)).get(line);
                (ran == null ? withoutCode : ran ? reached : missed).add(file + ":" + line);
              }
            });
    return new Focus(
        reached,
        missed,
        withoutCode,
        diff.files().keySet().stream()
            .filter(path -> Diff.nameAmong(known, path).isEmpty())
            .toList());
  }

  /** The lines of a hunt's summary. */
  @Override
  public String toString() {
    String total = Words.count(reached.size() + missed.size(), "changed line");
    return "focus: "
        + reached.size()
        + " of "
        + total
        + " with code ran"
        + listOf("did not run", missed)
        + listOf("no code", withoutCode)
        + listOf("not watched", otherFiles);
  }

  /** A file is named once for the lines that follow it. */
  private static String listOf(String label, List<String> places) {
    Map<String, List<String>> byFile =
        places.stream()
            .collect(
                Collectors.groupingBy(
                    place -> place.replaceFirst(":\\d+$", ""), TreeMap::new, Collectors.toList()));
    StringBuilder text = new StringBuilder();
    byFile.forEach(
        (file, all) ->
            text.append(
                "\n  "
                    + label
                    + ": "
                    + Text.printable(String.join(",", all).replace("," + file + ":", ", "))));
    return text.toString();
  }
}
