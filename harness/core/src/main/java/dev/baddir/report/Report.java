package dev.baddir.report;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Draws a run as one HTML page that needs no other file, no script and no network. */
public final class Report {
  private Report() {}

  /** Writes {@code report.html} into a run's folder, and returns its path. */
  public static Path write(Run run) {
    return write(run, Optional.empty());
  }

  /**
   * The same, with the lines of a source tree at which each finding fails and its field is checked.
   */
  public static Path write(Run run, Path sourceTree) {
    return write(run, Optional.of(new SourceTree(sourceTree)));
  }

  private static Path write(Run run, Optional<SourceTree> source) {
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
    List<Map<String, Object>> causes = new ArrayList<>();
    SavedFinding.byCause(findings)
        .forEach(
            (cause, alike) ->
                causes.add(
                    Map.of(
                        "cause", cause,
                        "needs", Words.of(alike.get(0).needs()),
                        "findings",
                            alike.stream()
                                .map(finding -> card(findings.indexOf(finding), finding, source))
                                .toList())));
    page.put("causes", causes);
    page.put(
        "causeCount",
        findings.stream().filter(SavedFinding::counts).map(SavedFinding::cause).distinct().count());
    page.put(
        "rungs",
        Stream.of(Needs.values())
            .map(
                needs ->
                    Map.of(
                        "needs",
                        Words.of(needs),
                        "meaning",
                        needs.meaning(),
                        "count",
                        findings.stream()
                            .filter(finding -> finding.counts() && finding.needs() == needs)
                            .count()))
            .filter(rung -> !rung.containsValue(0L))
            .toList());
    page.put("sections", sections(run, findings));
    Path file = run.folder().resolve("report.html");
    TextFiles.write(file, Templates.page("baddir " + run.job(), Templates.render("run", page)));
    return file;
  }

  private static String sections(Run run, List<SavedFinding> findings) {
    String job =
        switch (run.job()) {
          case "crash" -> Timeline.render(run);
          case "pointers" -> MatrixFigure.render(run);
          default -> HuntCharts.render(run, findings);
        };
    return job
        + run.coverage().map(coverage -> CoverageCharts.render(run, coverage, true)).orElse("")
        + run.checkerCoverage()
            .map(coverage -> CoverageCharts.render(run, coverage, false))
            .orElse("");
  }

  private static Map<String, Object> card(
      int index, SavedFinding saved, Optional<SourceTree> source) {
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
                String.join("\n\n", saved.changes()),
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
        "schedule",
        saved.schedule().isEmpty() ? List.of() : List.of(String.join("\n", saved.schedule())));
    card.put(
        "reproduced",
        saved.attempts() == 0 ? "not tried" : saved.reproduced() + "/" + saved.attempts());
    card.put("trial", saved.trial());
    card.put("second", Math.round(saved.second()));
    card.put("command", saved.command());
    card.put("location", finding.location());
    card.put("open", index == 0);
    card.put("needs", Words.of(saved.needs()));
    card.put(
        "remarks",
        Stream.of(
                "It needs " + saved.needs().meaning() + ".",
                saved.evidence().size() < 2
                    ? ""
                    : saved.evidence().stream()
                        .map(Evidence::toString)
                        .collect(Collectors.joining(", ", "It was tried as: ", ".")),
                saved.unprivileged() ? "Once the disk is mounted, any user can set it off." : "",
                saved.promise().isEmpty() ? "" : "The promise: " + saved.promise() + ".",
                saved.stock().isEmpty() ? "" : "On a stock kernel: " + saved.stock() + ".")
            .filter(remark -> !remark.isEmpty())
            .collect(Collectors.joining(" ")));
    List<Map<String, Object>> lines =
        rows(source.map(tree -> tree.around(finding.location())).orElse(List.of()));
    card.put("source", lines.isEmpty() ? List.of() : List.of(Map.of("lines", lines)));
    card.put(
        "checks",
        source.filter(SourceTree::hasUfs).stream()
            .flatMap(
                tree ->
                    SourceTree.fieldsIn(saved.change()).stream()
                        .map(
                            field ->
                                Map.of(
                                    "field",
                                    field,
                                    "lines",
                                    rows(
                                        tree.checksOf(
                                            field, saved.needs() == Needs.FSCK_ACCEPTED)))))
            .toList());
    card.put("map", ImageMap.of(saved.load().first()));
    return card;
  }

  private static List<Map<String, Object>> rows(List<SourceTree.Line> lines) {
    return lines.stream()
        .map(
            line ->
                Map.<String, Object>of(
                    "file",
                    line.file(),
                    "number",
                    line.number(),
                    "text",
                    line.text(),
                    "marked",
                    line.marked()))
        .toList();
  }
}
