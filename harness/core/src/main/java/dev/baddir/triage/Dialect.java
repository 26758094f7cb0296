package dev.baddir.triage;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Reads the reports of one family of kernels, or of programs. */
interface Dialect {
  /** The reports among these lines, in order. */
  List<Report> read(List<Line> lines);

  /** A log does not say who wrote it, so every dialect has a go. */
  static List<Report> readAll(List<Line> lines) {
    return Stream.of(new BsdDialect(), new LinuxDialect(), new FsckDialect())
        .flatMap(dialect -> dialect.read(lines).stream())
        .sorted(Comparator.comparingInt(report -> report.first))
        .toList();
  }
}
