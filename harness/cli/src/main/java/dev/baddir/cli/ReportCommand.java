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
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

final class ReportCommand extends Subcommand {

  @Parameters(paramLabel = "DIR")
  Path folder = Path.of("");

  @Option(names = "--source", paramLabel = "DIR")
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
