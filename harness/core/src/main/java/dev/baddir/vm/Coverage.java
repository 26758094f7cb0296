package dev.baddir.vm;

import static java.util.stream.Collectors.toSet;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * How much of a file system's code was run.
 *
 * @param files for each source file, whether each line that has code was reached; empty if the
 *     kernel has no line tables
 */
public record Coverage(
    Probe.Source source, List<Function> all, Map<String, SortedMap<Integer, Boolean>> files) {
  /**
   * A function that the compiler did not inline.
   *
   * @param file its source file, or without line tables its module
   * @param line where it starts, or 0
   */
  public record Function(String name, String file, int line, boolean reached) {}

  public long functions() {
    return all.stream().filter(Function::reached).count();
  }

  public long functionsTotal() {
    return all.size();
  }

  public long lines() {
    return files.values().stream()
        .flatMap(file -> file.values().stream())
        .filter(Boolean::booleanValue)
        .count();
  }

  public long linesTotal() {
    return files.values().stream().mapToLong(Map::size).sum();
  }

  /** What either of two runs on one kernel reached. */
  public Coverage and(Coverage other) {
    // One of them may have lacked the line tables, so the functions are told apart by name.
    Set<String> reached =
        Stream.concat(all.stream(), other.all.stream())
            .filter(Function::reached)
            .map(Function::name)
            .collect(toSet());
    Map<String, SortedMap<Integer, Boolean>> both = new TreeMap<>();
    Stream.of(this, other)
        .forEach(
            one ->
                one.files.forEach(
                    (file, lines) ->
                        lines.forEach(
                            (line, ran) ->
                                both.computeIfAbsent(file, any -> new TreeMap<>())
                                    .merge(line, ran, Boolean::logicalOr))));
    return new Coverage(
        source,
        (files.isEmpty() ? other : this)
            .all.stream()
                .map(
                    function ->
                        new Function(
                            function.name,
                            function.file,
                            function.line,
                            reached.contains(function.name)))
                .toList(),
        both);
  }

  /** Such as {@code 71.2% of 13,218 lines}. */
  @Override
  public String toString() {
    boolean byLine = linesTotal() > 0;
    long total = byLine ? linesTotal() : functionsTotal();
    return String.format(
        Locale.ROOT,
        "%.1f%% of %,d %s",
        100.0 * (byLine ? lines() : functions()) / Math.max(1, total),
        total,
        byLine ? "lines" : "functions");
  }
}
