package dev.baddir.cli;

import dev.baddir.regress.Comparison;
import dev.baddir.report.ComparisonReport;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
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
    return Summaries.show(this, Run.open(folder), KnownFindings.NONE, tree(source));
  }
}
