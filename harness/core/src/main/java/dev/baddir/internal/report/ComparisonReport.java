package dev.baddir.internal.report;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.Templates;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.regress.Comparison;
import dev.baddir.run.Run;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** A comparison of kernels as JUnit XML, Markdown and HTML. */
public final class ComparisonReport {
  record Row(Comparison.Entry entry) {
    boolean isNew() {
      return entry.status() == Comparison.Status.NEW;
    }

    String detail() {
      return new Finding(entry.kind(), entry.title(), entry.message(), entry.frames())
          + "\nbaddir repro "
          + Shell.quote(entry.path());
    }
  }

  private ComparisonReport() {}

  /** Writes {@code regress.xml}, {@code regress.md} and {@code regress.html} into a folder. */
  public static void write(Comparison comparison, Path folder) {
    Optional.of(folder.resolve("hunt"))
        .flatMap(hunt -> Omissions.read(hunt, Omissions.IGNORED, () -> Run.open(hunt)))
        .ifPresent(Report::write);
    Map<String, Object> values =
        Map.of(
            "comparison",
            comparison,
            "summary",
            summary(comparison),
            "rows",
            comparison.findings().stream().map(Row::new).toList(),
            "tests",
            comparison.findings().size() + comparison.leftOut().size(),
            "errors",
            comparison.leftOut().size(),
            "failures",
            comparison.with(Comparison.Status.NEW).size());
    TextFiles.write(folder.resolve("regress.xml"), Templates.markup(Report.class, "junit", values));
    TextFiles.write(
        folder.resolve("regress.html"),
        Report.page("baddir regress", Templates.markup(Report.class, "regress", values), ""));
    TextFiles.write(
        folder.resolve("regress.md"),
        Templates.fill(Report.class, "regress.md", values, ComparisonReport::markdown));
  }

  /** Such as {@code 1 new, 0 changed, 0 flaky, 12 still-there, 2 fixed}. */
  public static String summary(Comparison comparison) {
    return Arrays.stream(Comparison.Status.values())
            .filter(
                status ->
                    status.compareTo(Comparison.Status.FIXED) <= 0
                        || !comparison.with(status).isEmpty())
            .map(status -> comparison.with(status).size() + " " + Words.of(status))
            .collect(Collectors.joining(", "))
        + (comparison.leftOut().isEmpty() ? "" : ", " + comparison.leftOut().size() + " left out");
  }

  private static String markdown(String text) {
    return Text.printable(text).replaceAll("[\\\\`*_\\[\\]<>|#@&!~]", "\\\\$0");
  }
}
