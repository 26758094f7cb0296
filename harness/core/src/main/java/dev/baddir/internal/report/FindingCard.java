package dev.baddir.internal.report;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.Omissions;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One finding's part of the report, which can be drawn with longer or shorter texts. */
final class FindingCard {
  /** The most characters that one text may have, for each size of the page from the largest. */
  static final List<Integer> TEXT_LIMITS =
      List.of(16_000, 8000, 4000, 2400, 1600, 1000, 500, 250, 120, 40);

  /** Under this limit there is no room for the image's map, or for quoted source. */
  private static final int LIMIT_FOR_FIGURES = 500;

  private static final int TITLE_CHARACTERS = 160;
  private static final int COMMAND_CHARACTERS = 600;
  private static final int SOURCE_LINE_CHARACTERS = 160;
  private static final List<String> FILES =
      List.of("finding.json", "console.log", "bug-report.txt");

  private final int index;
  private final SavedFinding saved;
  private final Optional<SourceTree> source;
  private final Optional<ImageMap> map;
  private final String console;
  private final List<Map<String, Object>> checks;

  /** The page names what cannot be read at its top, so a card just goes without it. */
  FindingCard(int index, SavedFinding saved, Optional<SourceTree> source) {
    this.index = index;
    this.saved = saved;
    this.source = source;
    map =
        Omissions.read(saved.folder(), Omissions.IGNORED, () -> ImageMap.of(saved.load().first()))
            .filter(ImageMap::showsAnything);
    console = Omissions.read(saved.folder(), Omissions.IGNORED, saved::console).orElse("");
    checks = source.filter(SourceTree::hasUfs).map(tree -> checksOf(saved, tree)).orElse(List.of());
  }

  private static List<Map<String, Object>> checksOf(SavedFinding saved, SourceTree tree) {
    boolean ofFsck = saved.needs() == Needs.FSCK_ACCEPTED;
    return SourceTree.fieldsIn(saved.change()).stream()
        .map(
            field ->
                Map.<String, Object>of(
                    "field",
                    shortened(field, TITLE_CHARACTERS),
                    "lines",
                    rows(tree, tree.checksOf(field, ofFsck))))
        .toList();
  }

  Needs needs() {
    return saved.needs();
  }

  /**
   * The values for its template.
   *
   * @param limit one of {@link #TEXT_LIMITS}
   * @param strips numbers the distinct bands of the page's maps, and gains this one's
   */
  Map<String, Object> values(int limit, Map<Map<String, String>, Integer> strips) {
    Finding finding = saved.finding();
    Map<String, Object> card = new HashMap<>();
    card.put("id", index);
    card.put("open", index == 0);
    card.put("kind", Words.of(finding.kind()));
    card.put("label", (saved.counts() ? "" : "unconfirmed ") + Words.of(finding.kind()));
    card.put("needs", Words.of(saved.needs()));
    card.put(
        "reproduced",
        saved.attempts() == 0 ? "not tried" : saved.reproduced() + "/" + saved.attempts());
    card.put("trial", saved.trial());
    card.put("second", Math.round(saved.second()));
    card.put("title", heading(finding.title(), limit));
    card.put("verdict", shortened(saved.verdict(), limit));
    card.put("remarks", heading(remarks(), limit));
    card.put("change", shortened(String.join("\n\n", saved.changes()), limit));
    card.put("problems", shortened(String.join("\n", saved.problems()), limit));
    card.put(
        "workload",
        shortened(
            saved.workloads().stream()
                .map(steps -> String.join("\n", steps))
                .collect(Collectors.joining("\n\n")),
            limit));
    card.put("schedule", shortened(String.join("\n", saved.schedule()), limit));
    card.put("backtrace", shortened(backtrace(), limit));
    card.put("console", shortened(console, limit));
    card.put("command", shortened(saved.command(), Math.max(limit, COMMAND_CHARACTERS)));
    card.put("files", files());
    boolean hasFigures = limit >= LIMIT_FOR_FIGURES;
    card.put("checks", hasFigures ? checks : List.of());
    card.put("source", source.map(tree -> sourceOf(tree, hasFigures)).orElse(List.of()));
    card.put("map", List.of());
    if (hasFigures && map.isPresent()) {
      strips.putIfAbsent(map.get().bands(), strips.size());
      card.put(
          "map",
          Map.of(
              "strip",
              strips.getOrDefault(map.get().bands(), 0),
              "bytes",
              map.get().bytes(),
              "marks",
              map.get().marks()));
    }
    return card;
  }

  private String backtrace() {
    Finding finding = saved.finding();
    return finding.message()
        + (finding.location().isEmpty() ? "" : "\n  in " + finding.location())
        + finding.frames().stream().map(frame -> "\n  at " + frame).collect(Collectors.joining());
  }

  private String remarks() {
    return Stream.of(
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
        .collect(Collectors.joining(" "));
  }

  /** The links are relative, so they still work when the run's folder is moved. */
  private List<Map<String, String>> files() {
    String folder =
        URLEncoder.encode(String.valueOf(saved.folder().getFileName()), UTF_8).replace("+", "%20");
    return FILES.stream()
        .filter(name -> Files.exists(saved.folder().resolve(name)))
        .map(name -> Map.of("name", name, "url", "findings/" + folder + "/" + name))
        .toList();
  }

  /** The places that its location and its message name, and the lines around the first. */
  private List<Map<String, Object>> sourceOf(SourceTree tree, boolean quotes) {
    List<SourceTree.Line> places = tree.placesIn(saved.finding().location() + "\n" + backtrace());
    if (places.isEmpty()) {
      return List.of();
    }
    List<SourceTree.Line> lines = tree.around(places.get(0).file() + ":" + places.get(0).number());
    return List.of(
        Map.of(
            "places",
            rows(tree, places),
            "quotes",
            quotes ? List.of(Map.of("lines", rows(tree, lines))) : List.of()));
  }

  private static List<Map<String, Object>> rows(SourceTree tree, List<SourceTree.Line> lines) {
    return lines.stream()
        .map(
            line ->
                Map.<String, Object>of(
                    "file",
                    line.file(),
                    "url",
                    tree.urlOf(line.file()) + "#L" + line.number(),
                    "number",
                    line.number(),
                    "text",
                    shortened(line.text(), SOURCE_LINE_CHARACTERS),
                    "marked",
                    line.marked()))
        .toList();
  }

  /** As {@link #shortened}, for text that must stay readable on the smallest page. */
  static String heading(String text, int limit) {
    return shortened(text, Math.max(limit, TITLE_CHARACTERS));
  }

  /** Keeps both ends: a message comes first in a backtrace, and last on a console. */
  static String shortened(String text, int limit) {
    int length = text.codePointCount(0, text.length());
    if (length <= limit) {
      return text;
    }
    int head = text.offsetByCodePoints(0, limit / 2);
    int tail = text.offsetByCodePoints(text.length(), -limit / 2);
    return text.substring(0, head)
        + "\n["
        + Words.count(length - limit, "more character")
        + "]\n"
        + text.substring(tail);
  }
}
