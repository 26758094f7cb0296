package dev.baddir.cli;

import dev.baddir.internal.report.ComparisonReport;
import dev.baddir.internal.support.Omissions;
import dev.baddir.regress.Comparison;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Draw a run's report again, and sum it up.",
    footer = "  baddir report baddir-out/hunt-20260101-120000")
final class ReportCommand extends Subcommand {
  static final String SOURCE =
      "The kernel's source tree, such as /usr/src. The report then shows the lines that matter.";

  @Parameters(paramLabel = "DIR", description = "A run's folder.")
  Path folder = Path.of("");

  @Option(names = "--source", paramLabel = "DIR", description = SOURCE)
  @Nullable Path source;

  static Optional<Path> tree(@Nullable Path given) {
    if (given != null && !Files.isDirectory(given)) {
      throw new IllegalArgumentException("there is no source tree at " + given);
    }
    if (given != null && Files.isDirectory(given.resolve("ufs/ffs"))) {
      throw new IllegalArgumentException(
          "--source takes the top of the tree, which is the folder above " + given);
    }
    return Optional.ofNullable(given);
  }

  @Override
  int run() {
    return Comparison.in(folder)
        .map(this::show)
        .orElseGet(() -> Summaries.show(this, Run.open(folder), KnownFindings.NONE, tree(source)));
  }

  private int show(Comparison stored) {
    SavedFinding.in(folder, leftOut).forEach(finding -> finding.isWhole(leftOut));
    Path hunt = folder.resolve("hunt");
    if (Run.isRun(hunt)) {
      Omissions.read(hunt, leftOut, () -> Run.open(hunt))
          .ifPresent(run -> run.leftOut().forEach(leftOut));
    }
    Comparison comparison = Summaries.withLeftOut(this, stored);
    ComparisonReport.write(comparison, folder);
    say(ComparisonReport.summary(comparison) + "\nreport: " + folder.resolve("regress.html"));
    document(() -> comparison);
    return found(!comparison.with(Comparison.Status.NEW).isEmpty());
  }
}
