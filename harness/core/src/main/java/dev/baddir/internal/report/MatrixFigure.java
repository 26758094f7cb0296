package dev.baddir.internal.report;

import dev.baddir.internal.pointers.Matrix;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.Templates;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.pointers.Cell;
import dev.baddir.run.Run;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;

/** A pointer study's part of the report, and its CSV, JSON and SVG files. */
final class MatrixFigure {
  private static final int CELL = 26;
  private static final int LEFT = 130;
  private static final int TOP = 125;

  /** Shapes, so that the figure can be read without colour. Each is drawn about its centre. */
  private static final String DISC = "M-7 0a7 7 0 1 0 14 0a7 7 0 1 0 -14 0";

  private static final String SQUARE = "M-7 -7h14v14h-14z";
  private static final String TRIANGLE = "M0 -8l8 15h-16z";
  private static final String DIAMOND = "M0 -9l9 9l-9 9l-9 -9z";
  private static final String CROSS = "M-7 -7l14 14m0 -14l-14 14";
  private static final String DASH = "M-4 0h8";
  private static final String DOT = "M-2 0a2 2 0 1 0 4 0a2 2 0 1 0 -4 0";

  /** A symbol, and what the legend says of it. */
  private record Mark(String label, String path, String fill, String stroke) {
    Map<String, Object> at(int x, int y) {
      return new HashMap<>(
          Map.of("x", x, "y", y, "label", label, "path", path, "fill", fill, "stroke", stroke));
    }
  }

  private MatrixFigure() {}

  private static Mark behaviourOf(Cell cell) {
    return switch (cell.behaviour()) {
      case RECOVERS -> new Mark("detects and recovers", DISC, "#117733", "#117733");
      case DETECTS -> new Mark("detects, no recovery", DISC, "none", "#1d232a");
      case DETECTS_BUT_CORRUPTS ->
          new Mark("detects, but corrupts", TRIANGLE, "#e69f00", "#1d232a");
      case UNDETECTED ->
          cell.reactions().contains(Cell.Reaction.FURTHER_CORRUPTION)
              ? new Mark("undetected, and corrupts", SQUARE, "#c82d23", "#c82d23")
              : new Mark("undetected", SQUARE, "none", "#1d232a");
      case NOT_EXERCISED -> new Mark("not exercised", DOT, "#5c6773", "#5c6773");
      case NOT_APPLICABLE -> new Mark("not applicable", DASH, "none", "#5c6773");
    };
  }

  private static Mark effectOf(Cell cell) {
    return switch (cell.effect()) {
      case WORKS -> new Mark("works", DISC, "none", "#117733");
      case FAILED_OPERATION -> new Mark("failed operation", TRIANGLE, "none", "#1d232a");
      case READ_ONLY -> new Mark("read-only", DIAMOND, "none", "#1d232a");
      case WRONG_OR_LOST_DATA -> new Mark("wrong or lost data", DIAMOND, "#e69f00", "#1d232a");
      case UNMOUNTABLE -> new Mark("unmountable", SQUARE, "#332288", "#332288");
      case CRASH -> new Mark("crash", CROSS, "none", "#c82d23");
      case NONE -> behaviourOf(cell);
    };
  }

  static String render(Run run) {
    Matrix matrix = Matrix.of(run);
    String behaviour = figure(matrix, MatrixFigure::behaviourOf, "What the file system does");
    String effect = figure(matrix, MatrixFigure::effectOf, "What the user sees");
    TextFiles.write(run.folder().resolve("behaviour.svg"), behaviour);
    TextFiles.write(run.folder().resolve("effect.svg"), effect);
    TextFiles.write(run.folder().resolve("matrix.csv"), matrix.csv());
    Json.write(
        run.folder().resolve("matrix.json"),
        Map.of(
            "format",
            1,
            "kernel",
            run.kernel(),
            "totals",
            matrix.totals(),
            "cells",
            matrix.cells()));
    List<Map<String, Object>> evidence =
        IntStream.range(0, matrix.cells().size())
            .mapToObj(
                i -> {
                  Cell cell = matrix.cells().get(i);
                  return Map.<String, Object>of(
                      "id",
                      i,
                      "text",
                      cell.toString(),
                      "command",
                      "baddir pointers --fs "
                          + Shell.quote(run.parameters().getOrDefault("fs", ""))
                          + " --guest "
                          + Shell.quote(run.kernel().guest())
                          + " --pointer "
                          + Shell.quote(cell.pointer())
                          + " --target "
                          + Shell.quote(cell.target()));
                })
            .toList();
    return Templates.markup(
        Report.class,
        "pointers",
        Map.of(
            "behaviour",
            behaviour,
            "effect",
            effect,
            "evidence",
            evidence,
            "rows",
            matrix.summary().stream().map(row -> Map.of("fields", row)).toList(),
            "effects",
            List.copyOf(matrix.totals().getOrDefault("effect", Map.of()).entrySet())));
  }

  private static String figure(Matrix matrix, Function<Cell, Mark> symbols, String title) {
    List<String> rows = matrix.pointers();
    List<String> columns = matrix.targets();
    int right = LEFT + CELL * columns.size();
    List<Map<String, Object>> cells = new ArrayList<>();
    for (Cell cell : matrix.cells()) {
      Map<String, Object> mark =
          symbols
              .apply(cell)
              .at(
                  LEFT + CELL * columns.indexOf(cell.target()) + CELL / 2,
                  TOP + CELL * rows.indexOf(cell.pointer()) + CELL / 2);
      mark.putAll(Map.of("id", cells.size(), "name", cell.pointer() + " → " + cell.target()));
      cells.add(mark);
    }
    List<Mark> legend =
        matrix.cells().stream()
            .map(symbols)
            .distinct()
            .sorted(Comparator.comparing(Mark::label))
            .toList();
    return Templates.markup(
        Report.class,
        "matrix",
        Map.of(
            "title",
            title,
            "width",
            right + 230,
            "height",
            TOP + CELL * Math.max(rows.size(), legend.size()) + 10,
            "cells",
            cells,
            "rows",
            IntStream.range(0, rows.size())
                .mapToObj(i -> Map.of("name", rows.get(i), "x", LEFT - 8, "y", TOP + CELL * i + 17))
                .toList(),
            "columns",
            IntStream.range(0, columns.size())
                .mapToObj(
                    i -> Map.of("name", columns.get(i), "x", LEFT + CELL * i + 15, "y", TOP - 6))
                .toList(),
            "legend",
            IntStream.range(0, legend.size())
                .mapToObj(i -> legend.get(i).at(right + 35, TOP + CELL * i + CELL / 2))
                .toList()));
  }
}
