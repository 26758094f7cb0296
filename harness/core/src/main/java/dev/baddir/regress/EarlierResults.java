package dev.baddir.regress;

import dev.baddir.LeftOut;
import dev.baddir.internal.support.Omissions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * What was known before a comparison: the saved findings, and what earlier comparisons said.
 *
 * @param findings those that can be replayed
 * @param damaged those whose case cannot be read. Their titles are still not new.
 */
record EarlierResults(
    List<SavedFinding> findings, List<SavedFinding> damaged, List<Comparison.Entry> entries) {
  static EarlierResults in(List<Path> folders, Consumer<LeftOut> leftOut) {
    Map<List<Object>, SavedFinding> saved = new LinkedHashMap<>();
    List<SavedFinding> damaged = new ArrayList<>();
    List<Comparison.Entry> entries = new ArrayList<>();
    for (Path folder : folders) {
      for (SavedFinding finding : SavedFinding.in(folder, leftOut)) {
        if (finding.isWhole(leftOut)) {
          saved.putIfAbsent(keyOf(finding), finding);
        } else {
          damaged.add(finding);
        }
      }
      Omissions.read(folder.resolve(Comparison.FILE), leftOut, () -> Comparison.in(folder))
          .flatMap(old -> old)
          .ifPresent(old -> entries.addAll(old.findings()));
    }
    return new EarlierResults(List.copyOf(saved.values()), damaged, entries);
  }

  /** One title can be a warning's and a panic's. */
  static List<Object> keyOf(SavedFinding finding) {
    return List.of(finding.kind(), finding.title());
  }

  private Stream<Comparison.Entry> entriesOf(SavedFinding saved) {
    return entries.stream().filter(entry -> entry.isOf(saved));
  }

  /** Whether an earlier comparison saw that it no longer came back. */
  boolean wasGone(SavedFinding saved) {
    return entriesOf(saved)
        .anyMatch(
            entry ->
                entry.reproduced() == 0
                    && entry.status() != Comparison.Status.INCONCLUSIVE
                    // A proof may have met it again by another case than its own.
                    && entry.status() != Comparison.Status.STILL_THERE);
  }

  /** Whether an earlier comparison had nothing more to say against it. */
  boolean wasMended(SavedFinding saved) {
    return entriesOf(saved).anyMatch(Comparison.Entry::seemsMended);
  }

  Optional<SavedFinding> savedAs(Finding finding) {
    return Stream.concat(findings.stream(), damaged.stream())
        .filter(saved -> saved.recursAs(finding))
        .min(Comparator.comparing(saved -> !saved.title().equals(finding.title())));
  }

  boolean knows(Finding finding) {
    return savedAs(finding).filter(saved -> !wasGone(saved)).isPresent()
        || entries.stream()
            .anyMatch(entry -> finding.hasTitle(entry.now()) && !finding.hasTitle(entry.title()));
  }
}
