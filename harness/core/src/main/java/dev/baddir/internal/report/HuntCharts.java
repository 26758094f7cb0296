package dev.baddir.internal.report;

import dev.baddir.internal.support.Templates;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/** A hunt's part of the report: findings over time, and fields by outcome. */
final class HuntCharts {
  private static final List<String> COLUMNS =
      List.of("survived", "refused", "unrepaired", "blocked", "out-of-memory", "hang", "panic");
  private static final int MAX_ROWS = 60;
  private static final int WIDTH = 940;
  private static final int HEIGHT = 150;

  private HuntCharts() {}

  static String render(Run run, List<SavedFinding> findings) {
    StringBuilder path = new StringBuilder("M0 " + HEIGHT);
    double[] times = findings.stream().mapToDouble(SavedFinding::second).sorted().toArray();
    for (int i = 0; i < times.length; i++) {
      path.append(" H")
          .append(Math.round(WIDTH * times[i] / Math.max(1, run.seconds())))
          .append(" V")
          .append(HEIGHT - HEIGHT * (i + 1) / times.length);
    }
    Map<String, long[]> counts = new TreeMap<>();
    run.forEachTrial(
        trial -> {
          String field =
              trial.fact("field").isEmpty()
                  ? "no new damage"
                  : trial.fact("field").contains(" + ")
                      ? "several fields"
                      : trial.fact("field").replaceFirst("sector \\d+", "bytes that were read");
          counts
              .computeIfAbsent(field, any -> new long[COLUMNS.size()])[
              Math.max(0, COLUMNS.indexOf(trial.status()))]++;
        });
    List<Map<String, Object>> rows =
        counts.entrySet().stream()
            .sorted(
                Comparator.comparingLong(
                        (Map.Entry<String, long[]> row) ->
                            -row.getValue()[COLUMNS.size() - 1]
                                - row.getValue()[COLUMNS.size() - 2])
                    .thenComparingLong(
                        row -> row.getValue()[0] - Arrays.stream(row.getValue()).sum()))
            .limit(MAX_ROWS)
            .map(HuntCharts::row)
            .toList();
    List<PhaseTwo> phaseTwo = PhaseTwo.of(run);
    return Templates.markup(
        Report.class,
        "hunt",
        Map.of(
            "path",
            path + " H" + WIDTH,
            "count",
            findings.size(),
            "seconds",
            Math.round(run.seconds()),
            "columns",
            COLUMNS,
            "rows",
            rows,
            "shown",
            rows.size(),
            "fields",
            counts.size(),
            "phaseTwo",
            phaseTwo));
  }

  private static Map<String, Object> row(Map.Entry<String, long[]> field) {
    long total = Arrays.stream(field.getValue()).sum();
    return Map.of(
        "field",
        field.getKey(),
        "cells",
        IntStream.range(0, COLUMNS.size())
            .mapToObj(
                column -> {
                  long count = field.getValue()[column];
                  return Map.of(
                      "count",
                      count == 0 ? "" : String.valueOf(count),
                      "tone",
                      column >= COLUMNS.size() - 2 ? "hot" : "cool",
                      "share",
                      count == 0 ? 0 : 10 + 60 * count / total);
                })
            .toList());
  }
}
