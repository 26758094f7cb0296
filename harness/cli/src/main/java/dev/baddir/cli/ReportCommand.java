package dev.baddir.cli;

import dev.baddir.regress.Comparison;
import dev.baddir.report.ComparisonReport;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import java.nio.file.Path;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    description = "Draw a run's report again, and sum it up.",
    footer = "  baddir report baddir-out/hunt-20260101-120000")
final class ReportCommand extends Subcommand {
  @Parameters(paramLabel = "DIR", description = "A run's folder.")
  Path folder = Path.of("");

  @Override
  int run() {
    Optional<Comparison> comparison = Comparison.in(folder);
    if (comparison.isPresent()) {
      ComparisonReport.write(comparison.get(), folder);
      say(
          ComparisonReport.summary(comparison.get())
              + "\nreport: "
              + folder.resolve("regress.html"));
      document(comparison::get);
      return found(!comparison.get().with(Comparison.Status.NEW).isEmpty());
    }
    return Summaries.show(this, Run.open(folder), KnownFindings.NONE);
  }
}
