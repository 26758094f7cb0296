package dev.baddir.internal.report;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Shell;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.regress.Comparison;
import dev.baddir.run.Run;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** A comparison of kernels as JUnit XML, Markdown and HTML. */
public final class ComparisonReport {
  private ComparisonReport() {}

  /** Writes {@code regress.xml}, {@code regress.md} and {@code regress.html} into a folder. */
  public static void write(Comparison comparison, Path folder) {
    Optional.of(folder.resolve("hunt"))
        .flatMap(hunt -> Omissions.read(hunt, Omissions.IGNORED, () -> Run.open(hunt)))
        .ifPresent(Report::write);
    List<Map<String, Object>> entries =
        comparison.findings().stream()
            .map(
                entry ->
                    Map.<String, Object>of(
                        "status",
                        Words.of(entry.status()),
                        "title",
                        entry.title(),
                        "needs",
                        entry.needs(),
                        "cause",
                        entry.cause(),
                        "now",
                        entry.remark(),
                        "reproduced",
                        entry.reproduced() + "/" + entry.attempts(),
                        "isNew",
                        entry.status() == Comparison.Status.NEW,
                        "detail",
                        new Finding(entry.kind(), entry.title(), entry.message(), entry.frames())
                            + "\nbaddir repro "
                            + Shell.quote(entry.path())))
            .toList();
    Map<String, Object> values =
        Map.of(
            "kernel",
            comparison.kernel().toString(),
            "baseline",
            comparison.baseline(),
            "summary",
            summary(comparison),
            "entries",
            entries,
            "count",
            entries.size() + comparison.leftOut().size(),
            "errors",
            comparison.leftOut().size(),
            "leftOut",
            comparison.leftOut(),
            "failures",
            comparison.with(Comparison.Status.NEW).size());
    TextFiles.write(folder.resolve("regress.xml"), Templates.render("junit", values));
    TextFiles.write(
        folder.resolve("regress.html"),
        Templates.page("baddir regress", Templates.render("regress", values)));
    TextFiles.write(
        folder.resolve("regress.md"),
        "# baddir regress\n\n"
            + markdown(comparison.kernel().toString())
            + (comparison.baseline().isEmpty()
                ? ""
                : ", against " + markdown(comparison.baseline()))
            + "\n\n"
            + summary(comparison)
            + "\n\n| Status | Finding | Reproduced | Now | Needs | Cause |\n|---|---|---|---|---|---|\n"
            + comparison.findings().stream()
                .map(
                    entry ->
                        "| "
                            + Words.of(entry.status())
                            + " | "
                            + markdown(entry.title())
                            + " | "
                            + entry.reproduced()
                            + "/"
                            + entry.attempts()
                            + " | "
                            + markdown(entry.remark())
                            + " | "
                            + markdown(entry.needs())
                            + " | "
                            + markdown(entry.cause())
                            + " |\n")
                .collect(Collectors.joining())
            + comparison.leftOut().stream()
                .map(part -> "\nLeft out: " + markdown(part.reason()) + "\n")
                .collect(Collectors.joining()));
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
