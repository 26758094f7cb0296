package dev.baddir.cli;

import dev.baddir.crash.CrashTotals;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.hunt.PhaseTwo;
import dev.baddir.internal.Shell;
import dev.baddir.pointers.Matrix;
import dev.baddir.report.Report;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Runs and findings, as text and as JSON. */
final class Summaries {
  private Summaries() {}

  /** Draws the report, prints the summary, and returns the exit status. */
  static int show(Subcommand command, Run run, KnownFindings known) {
    Path report = Report.write(run);
    List<SavedFinding> findings = run.findings();
    findings.forEach(finding -> command.say(text(finding, known.contains(finding.title()))));
    Map<String, Object> document =
        Subcommand.object(
            "job",
            run.job(),
            "kernel",
            run.kernel(),
            "seed",
            run.seed(),
            "trials",
            run.trials(),
            "seconds",
            run.seconds(),
            "out",
            run.folder().toString(),
            "report",
            report.toString());
    if (run.job().equals("crash")) {
      CrashTotals totals = CrashTotals.of(run);
      document.put("totals", totals);
      totals.lines().forEach(command::say);
    }
    if (run.job().equals("pointers")) {
      Matrix matrix = Matrix.of(run);
      document.put("totals", matrix.totals());
      document.put("cells", matrix.cells());
      matrix
          .summary()
          .forEach(
              row ->
                  command.say(
                      String.format("%-20s", row.get(0))
                          + row.stream()
                              .skip(1)
                              .map(cell -> String.format("%13s", cell))
                              .collect(Collectors.joining())));
    }
    List<PhaseTwo> phaseTwo = PhaseTwo.of(run);
    if (!phaseTwo.isEmpty()) {
      document.put("phaseTwo", phaseTwo);
      phaseTwo.forEach(
          row ->
              command.say(
                  "checksum "
                      + Words.of(row.checkHash())
                      + ": "
                      + row.rejected()
                      + " rejected, "
                      + row.harmless()
                      + " harmless, "
                      + row.fatal()
                      + " fatal"));
    }
    command.say(
        String.format(
            Locale.ROOT,
            "%d distinct findings in %,d trials and %.0f s on %s%nreport: %s",
            findings.size(),
            run.trials(),
            run.seconds(),
            run.kernel(),
            report));
    document.put(
        "findings",
        findings.stream().map(finding -> json(finding, known.contains(finding.title()))).toList());
    command.document(() -> document);
    return Subcommand.found(
        findings.stream().anyMatch(finding -> !known.contains(finding.title())));
  }

  static String text(SavedFinding finding, boolean known) {
    return Stream.of(
            Words.of(finding.kind()) + (known ? " (known)" : "") + ": " + finding.title(),
            "  change:    " + finding.change(),
            "  checker:   "
                + finding.verdict()
                + finding.problems().stream().findFirst().map(problem -> ", " + problem).orElse(""),
            "  confirmed: "
                + (finding.attempts() == 0
                    ? "not yet"
                    : finding.reproduced() + " times of " + finding.attempts()),
            "  reproduce: baddir repro " + Shell.quote(finding.folder().toString()),
            "")
        .map(Text::printable)
        .collect(Collectors.joining("\n"));
  }

  static Map<String, Object> json(SavedFinding saved, boolean known) {
    Finding finding = saved.finding();
    return Subcommand.object(
        "kind",
        finding.kind(),
        "title",
        finding.title(),
        "message",
        finding.message(),
        "frames",
        finding.frames(),
        "change",
        saved.change(),
        "workload",
        saved.workloads().get(0),
        "verdict",
        saved.verdict(),
        "trial",
        saved.trial(),
        "second",
        saved.second(),
        "reproduced",
        saved.reproduced(),
        "attempts",
        saved.attempts(),
        "known",
        known,
        "path",
        saved.folder().toString(),
        "image",
        saved.image().toString());
  }
}
