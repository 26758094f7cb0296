package dev.baddir.triage;

import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** Reads the reports of one family of kernels, or of programs. */
interface Dialect {
  /** The reports among these lines, in order. */
  List<Report> read(List<Line> lines);

  /**
   * A log does not say who wrote it, so every dialect has a go. The rules for pasted text do not
   * apply to a live console, whose titles stay the same.
   */
  static List<Report> readAll(List<Line> lines, boolean pasted) {
    return Stream.of(new BsdDialect(pasted), new LinuxDialect(pasted), new FsckDialect(pasted))
        .flatMap(dialect -> dialect.read(lines).stream())
        .sorted(Comparator.comparingInt(report -> report.first))
        .toList();
  }
}
