package dev.baddir.internal.report;

import dev.baddir.LeftOut;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.Resources;
import dev.baddir.internal.support.Templates;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;

/** Draws a run as one HTML page that needs no other file and no network. */
public final class Report {
  /** For up to 100 findings. Each further one may add a hundredth of it. */
  private static final int MAX_BYTES = 1_000_000;

  private static final int MAX_LEFT_OUT = 50;

  private Report() {}

  /** Writes {@code report.html} into a run's folder, and returns its path. */
  public static Path write(Run run) {
    Omissions all = new Omissions();
    run.leftOut().forEach(all);
    Corpus.check(run.folder(), all);
    return write(run, Optional.empty(), all.list());
  }

  /**
   * The same, with the lines of a source tree that matter, and with what is known to be unreadable.
   */
  public static Path write(Run run, Optional<Path> sourceTree, List<LeftOut> leftOut) {
    Optional<SourceTree> source = sourceTree.map(SourceTree::new);
    List<SavedFinding> findings = run.findings();
    Map<String, Object> page = new HashMap<>();
    page.put("run", run);
    page.put("trials", String.format(Locale.ROOT, "%,d", run.trials()));
    page.put("seconds", Math.round(run.seconds()));
    page.put("rate", String.format(Locale.ROOT, "%.1f", run.trials() / Math.max(1, run.seconds())));
    page.put("count", findings.stream().filter(SavedFinding::counts).count());
    page.put(
        "parameters",
        new TreeMap<>(run.parameters())
            .entrySet().stream().filter(entry -> !entry.getValue().matches("|false")).toList());
    page.put("sourceRoot", source.map(tree -> tree.root().toString()).orElse(""));
    page.put("leftOut", abridged(leftOut));
    page.put("kinds", findings.stream().map(SavedFinding::kind).distinct().sorted().toList());
    page.put("allRungs", findings.stream().map(SavedFinding::needs).distinct().sorted().toList());
    page.put(
        "causeCount",
        findings.stream().filter(SavedFinding::counts).map(SavedFinding::cause).distinct().count());
    page.put(
        "rungs",
        findings.stream()
            .filter(SavedFinding::counts)
            .collect(
                Collectors.groupingBy(SavedFinding::needs, TreeMap::new, Collectors.counting()))
            .entrySet());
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
      html = page(title, Templates.markup(Report.class, "run", page), script);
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
                    alike.get(0).needs(),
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

  /** The page's policy names the script by its digest, so a browser runs no other. */
  static String page(String title, String body, String script) {
    String digest = Base64.getEncoder().encodeToString(DigestUtils.sha256(script));
    return Templates.markup(
        Report.class,
        "page",
        Map.of("title", title, "body", body, "script", script, "digest", digest));
  }
}
