package dev.baddir.report;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Draws a run as one HTML page that needs no other file, no script and no network. */
public final class Report {
  private Report() {}

  /** Writes {@code report.html} into a run's folder, and returns its path. */
  public static Path write(Run run) {
    List<SavedFinding> findings = run.findings();
    Map<String, Object> page =
        new HashMap<>(
            Map.of(
                "job",
                run.job(),
                "kernel",
                run.kernel().toString(),
                "guest",
                run.kernel().guest(),
                "seed",
                run.seed(),
                "trials",
                String.format(Locale.ROOT, "%,d", run.trials()),
                "seconds",
                Math.round(run.seconds()),
                "rate",
                String.format(Locale.ROOT, "%.1f", run.trials() / Math.max(1, run.seconds())),
                "count",
                findings.stream().filter(SavedFinding::counts).count(),
                "parameters",
                new TreeMap<>(run.parameters())
                    .entrySet().stream()
                        .filter(entry -> !entry.getValue().matches("|false"))
                        .toList()));
    page.put(
        "findings",
        IntStream.range(0, findings.size()).mapToObj(i -> card(i, findings.get(i))).toList());
    page.put("sections", sections(run, findings));
    Path file = run.folder().resolve("report.html");
    TextFiles.write(file, Templates.page("baddir " + run.job(), Templates.render("run", page)));
    return file;
  }

  private static String sections(Run run, List<SavedFinding> findings) {
    return switch (run.job()) {
      case "crash" -> Timeline.render(run);
      case "pointers" -> MatrixFigure.render(run);
      default ->
          HuntCharts.render(run, findings)
              + run.coverage().map(coverage -> CoverageCharts.render(run, coverage)).orElse("");
    };
  }

  private static Map<String, Object> card(int index, SavedFinding saved) {
    Finding finding = saved.finding();
    Map<String, Object> card =
        new HashMap<>(
            Map.of(
                "id",
                index,
                "kind",
                (saved.counts() ? "" : "unconfirmed ") + Words.of(finding.kind()),
                "title",
                finding.title(),
                "message",
                finding.message(),
                "frames",
                finding.frames(),
                "change",
                saved.change(),
                "verdict",
                saved.verdict(),
                "problems",
                saved.problems(),
                "workload",
                saved.workloads().stream()
                    .map(steps -> String.join("\n", steps))
                    .collect(Collectors.joining("\n\n")),
                "console",
                saved.console()));
    card.put(
        "reproduced",
        saved.attempts() == 0 ? "not tried" : saved.reproduced() + "/" + saved.attempts());
    card.put("trial", saved.trial());
    card.put("second", Math.round(saved.second()));
    card.put("command", saved.command());
    card.put("location", finding.location());
    card.put("map", ImageMap.of(saved.load().first()));
    return card;
  }
}
