package dev.baddir.internal.report;

import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Resources;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Needs;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Draws a run as one HTML page that needs no other file and no network. */
public final class Report {
  /** For up to 100 findings. Each further one may add a hundredth of it. */
  private static final int MAX_BYTES = 1_000_000;

  private static final int MAX_LEFT_OUT = 50;

  private Report() {}

  /** Writes {@code report.html} into a run's folder, and returns its path. */
  public static Path write(Run run) {
    return write(run, Optional.empty(), leftOutOf(run));
  }

  /**
   * The same, with the lines of a source tree at which each finding fails and its field is checked.
   */
  public static Path write(Run run, Path sourceTree) {
    return write(run, Optional.of(sourceTree), leftOutOf(run));
  }

  private static List<LeftOut> leftOutOf(Run run) {
    Omissions all = new Omissions();
    run.leftOut().forEach(all);
    Corpus.check(run.folder(), all);
    return all.list();
  }

  /** The same, for a caller that has found out already what cannot be read. */
  public static Path write(Run run, Optional<Path> sourceTree, List<LeftOut> leftOut) {
    Optional<SourceTree> source = sourceTree.map(SourceTree::new);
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
    page.put("sourceRoot", source.map(tree -> tree.root().toString()).orElse(""));
    page.put("leftOut", abridged(leftOut));
    page.put(
        "kinds",
        findings.stream().map(SavedFinding::kind).distinct().sorted().map(Words::of).toList());
    page.put(
        "allRungs",
        findings.stream().map(SavedFinding::needs).distinct().sorted().map(Words::of).toList());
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
    page.put("sections", sections(run, findings, source));
    Path file = run.folder().resolve("report.html");
    TextFiles.write(file, largestThatFits("baddir " + run.job(), page, findings, source));
    return file;
  }

  private static List<String> abridged(List<LeftOut> leftOut) {
    int more = leftOut.size() - MAX_LEFT_OUT;
    return Stream.concat(
            leftOut.stream()
                .limit(MAX_LEFT_OUT)
                .map(part -> FindingCard.shortened(part.reason(), 500)),
            more > 0 ? Stream.of(more + " more, which `baddir report` names") : Stream.empty())
        .toList();
  }

  /** Escaping can make a text six times as long, so each size is drawn and measured. */
  private static String largestThatFits(
      String title,
      Map<String, Object> page,
      List<SavedFinding> findings,
      Optional<SourceTree> source) {
    Map<String, List<FindingCard>> cards = new LinkedHashMap<>();
    SavedFinding.byCause(findings)
        .forEach(
            (cause, alike) ->
                cards.put(
                    cause,
                    alike.stream()
                        .map(saved -> new FindingCard(findings.indexOf(saved), saved, source))
                        .toList()));
    String script =
        findings.isEmpty() ? "" : Resources.text(Report.class, "filter.js").replace("\r", "");
    long maxBytes = (long) MAX_BYTES * Math.max(100, findings.size()) / 100;
    String html = "";
    for (int limit : FindingCard.TEXT_LIMITS) {
      addCauses(page, cards, limit);
      html = Templates.page(title, Templates.render("run", page), script);
      if (html.getBytes(StandardCharsets.UTF_8).length < maxBytes) {
        break;
      }
    }
    return html;
  }

  private static void addCauses(
      Map<String, Object> page, Map<String, List<FindingCard>> cards, int limit) {
    Map<Map<String, String>, Integer> strips = new LinkedHashMap<>();
    List<Map<String, Object>> causes = new ArrayList<>();
    cards.forEach(
        (cause, alike) ->
            causes.add(
                Map.of(
                    "cause",
                    FindingCard.heading(cause, limit),
                    "needs",
                    Words.of(alike.get(0).needs()),
                    "findings",
                    alike.stream().map(card -> card.values(limit, strips)).toList())));
    page.put("causes", causes);
    page.put(
        "strips",
        strips.entrySet().stream()
            .map(strip -> Map.of("id", strip.getValue(), "bands", strip.getKey().entrySet()))
            .toList());
  }

  private static String sections(
      Run run, List<SavedFinding> findings, Optional<SourceTree> source) {
    String job =
        switch (run.job()) {
          case "crash" -> Timeline.render(run);
          case "pointers" -> MatrixFigure.render(run);
          default -> HuntCharts.render(run, findings);
        };
    return job
        + run.coverage()
            .map(coverage -> CoverageCharts.render(run, coverage, true, source))
            .orElse("")
        + run.checkerCoverage()
            .map(coverage -> CoverageCharts.render(run, coverage, false, source))
            .orElse("");
  }
}
