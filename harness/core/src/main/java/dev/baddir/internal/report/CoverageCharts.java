package dev.baddir.internal.report;

import dev.baddir.internal.support.Templates;
import dev.baddir.run.Run;
import dev.baddir.vm.Coverage;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** A hunt's coverage: over time, by file, and by function. */
final class CoverageCharts {
  private static final int WIDTH = 940;
  private static final int HEIGHT = 150;

  private CoverageCharts() {}

  /**
   * @param ofKernel false for fsck's, whose growth is not kept apart
   */
  static String render(Run run, Coverage coverage, boolean ofKernel, Optional<SourceTree> source) {
    NavigableMap<Long, Long> growth = new TreeMap<>();
    run.forEachTrial(
        trial -> {
          if (trial.fact("blocks").matches("\\d{1,9}")) {
            growth.merge(
                Math.round(WIDTH * trial.second() / Math.max(1, run.seconds())),
                Long.parseLong(trial.fact("blocks")),
                Math::max);
          }
        });
    long most = growth.values().stream().max(Long::compare).orElse(1L);
    StringBuilder path = new StringBuilder("M0 " + HEIGHT);
    long reached = 0;
    for (Map.Entry<Long, Long> point : growth.entrySet()) {
      reached = Math.max(reached, point.getValue()); // Merged shards each count their own.
      path.append(" H" + point.getKey() + " V" + (HEIGHT - HEIGHT * reached / Math.max(1, most)));
    }
    Map<String, List<Coverage.Function>> files =
        coverage.all().stream()
            .collect(
                Collectors.groupingBy(Coverage.Function::file, TreeMap::new, Collectors.toList()));
    return Templates.markup(
        Report.class,
        "coverage",
        Map.of(
            "ofKernel",
            ofKernel,
            "summary",
            coverage.toString(),
            "path",
            path + " H" + WIDTH,
            "blocks",
            most,
            "seconds",
            Math.round(run.seconds()),
            "files",
            files.entrySet().stream()
                .map(
                    file ->
                        row(
                            file.getKey(),
                            source
                                .flatMap(tree -> tree.find(file.getKey()).map(tree::urlOf))
                                .orElse(""),
                            file.getValue(),
                            coverage.files().getOrDefault(file.getKey(), new TreeMap<>())))
                .toList()));
  }

  private static Map<String, Object> row(
      String file,
      String url,
      List<Coverage.Function> functions,
      SortedMap<Integer, Boolean> lines) {
    List<String> never =
        functions.stream()
            .filter(function -> !function.reached())
            .map(Coverage.Function::name)
            .toList();
    TreeSet<Integer> starts =
        functions.stream()
            .map(Coverage.Function::line)
            .collect(Collectors.toCollection(TreeSet::new));
    List<Map<String, String>> entered =
        functions.stream()
            .filter(Coverage.Function::reached)
            .sorted(Comparator.comparingInt(Coverage.Function::line))
            .map(
                function ->
                    Map.of(
                        "name",
                        function.name(),
                        "share",
                        share(
                            lines.subMap(
                                function.line(),
                                Objects.requireNonNullElse(
                                    starts.higher(function.line()), Integer.MAX_VALUE)))))
            .toList();
    return Map.of(
        "file",
        file,
        "url",
        url,
        "lines",
        share(lines),
        "functions",
        entered.size() + " of " + functions.size(),
        "entered",
        entered,
        "never",
        String.join(", ", never));
  }

  private static String share(Map<Integer, Boolean> lines) {
    return lines.isEmpty()
        ? ""
        : Collections.frequency(lines.values(), true) + " of " + lines.size() + " lines";
  }
}
