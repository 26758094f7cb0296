package dev.baddir.internal.findings;

import dev.baddir.internal.support.Templates;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Writes a finding as a test to paste. */
final class JUnitSource {

  private JUnitSource() {}

  static String of(SavedFinding saved, Case input) {
    List<Map<String, Object>> rounds = new ArrayList<>();
    for (Round round : needsItsDemands(saved) ? List.<Round>of() : input.rounds()) {
      rounds.add(Map.of("round", round, "image", SavedFinding.imageName(rounds.size())));
    }
    Map<String, Object> values =
        Map.of("saved", saved, "folder", saved.folder().getFileName().toString(), "rounds", rounds);
    return Templates.fill(JUnitSource.class, "FindingIT", values, JUnitSource::escaped);
  }

  /** A plain workload does not notice what only a look at the disk can show. */
  private static boolean needsItsDemands(SavedFinding finding) {
    return EnumSet.range(Finding.Kind.LOST_DATA, Finding.Kind.CHECKER_MISS)
        .contains(finding.kind());
  }

  private static String escaped(String text) {
    return text.chars()
        .mapToObj(
            c ->
                c == '"' || c == '\\'
                    ? "\\" + (char) c
                    : c < ' '
                        ? String.format("\\%03o", c)
                        : c > '~' ? String.format("\\u%04x", c) : String.valueOf((char) c))
        .collect(Collectors.joining());
  }
}
