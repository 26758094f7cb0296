package dev.baddir.regress;

import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What was known before a comparison: the saved findings, and what earlier comparisons said. */
record Past(Collection<SavedFinding> findings, List<Comparison.Entry> entries) {
  static Past in(List<Path> folders) {
    Map<String, SavedFinding> saved = new LinkedHashMap<>();
    folders.forEach(
        folder ->
            SavedFinding.in(folder)
                .forEach(finding -> saved.putIfAbsent(finding.title(), finding)));
    return new Past(
        saved.values(),
        folders.stream()
            .flatMap(folder -> Comparison.in(folder).stream())
            .flatMap(old -> old.findings().stream())
            .toList());
  }

  /** Whether an earlier comparison saw that this title no longer came back. */
  boolean wasGone(String title) {
    return entries.stream()
        .anyMatch(
            entry ->
                entry.title().equals(title)
                    && entry.reproduced() == 0
                    && entry.status() != Comparison.Status.INCONCLUSIVE
                    // A proof may have met it again by another case than its own.
                    && entry.status() != Comparison.Status.STILL_THERE);
  }

  /** Whether an earlier comparison had nothing more to say against it. */
  boolean wasMended(String title) {
    return entries.stream().anyMatch(entry -> entry.title().equals(title) && entry.seemsMended());
  }

  Optional<SavedFinding> savedAs(Finding finding) {
    return findings.stream()
        .filter(saved -> saved.matches(finding))
        .min(Comparator.comparing(saved -> !saved.title().equals(finding.title())));
  }

  boolean knows(Finding finding) {
    return savedAs(finding).isPresent()
        || entries.stream().anyMatch(entry -> finding.hasTitle(entry.now()));
  }
}
