package dev.baddir.triage;

import static dev.baddir.triage.Report.Source.KERNEL;
import static dev.baddir.triage.Report.Source.SENTENCE;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Leaves one finding for each fault that a log tells of more than once. */
final class Repeats {
  private Repeats() {}

  /** On a console, savecore repeats the message of a panic that has its backtrace. */
  static List<Finding> removeFromConsole(List<Finding> findings) {
    Set<String> traced =
        findings.stream()
            .filter(finding -> !finding.frames().isEmpty())
            .map(Finding::message)
            .collect(Collectors.toSet());
    Set<Finding> seen = new HashSet<>();
    return findings.stream()
        .filter(
            finding ->
                !finding.frames().isEmpty()
                    || (!traced.contains(finding.message()) && seen.add(finding)))
        .toList();
  }

  /** A pasted log also has headings, prose, quotations and the parts of a crash summary. */
  static List<Finding> removeFromPaste(List<Sighting> all) {
    List<Sighting> backed = all.stream().filter(Repeats::isBacked).toList();
    List<Sighting> own = new ArrayList<>();
    for (int i = 0; i < all.size(); i++) {
      Sighting sighting = all.get(i);
      boolean retold =
          isBacked(sighting)
              ? i + 1 < all.size() && hasAnothersFrames(sighting, all.get(i + 1))
              : backed.stream().anyMatch(other -> isAccountOf(sighting, other));
      if (!retold) {
        own.add(sighting);
      }
    }
    List<Sighting> kept = new ArrayList<>();
    Set<Sighting> repeated = new HashSet<>();
    own.forEach(sighting -> keep(sighting, kept, repeated));
    return kept.stream().map(sighting -> sighting.finding).toList();
  }

  /** Whether more than a line of text speaks for it. */
  private static boolean isBacked(Sighting sighting) {
    return sighting.source == KERNEL || sighting.hasFrames();
  }

  private static boolean isAccountOf(Sighting line, Sighting report) {
    return (line.source == SENTENCE && report.finding.kind() == Finding.Kind.PANIC)
        || line.retells(report);
  }

  /** A heading, and below it the tail of some other report. */
  private static boolean hasAnothersFrames(Sighting heading, Sighting next) {
    return heading.source != KERNEL
        && heading.finding.kind() == Finding.Kind.PANIC
        && next.source == KERNEL
        && !next.finding.frames().contains(heading.finding.frames().get(0))
        && heading.retells(next);
  }

  /** Adds a sighting, unless it is one of those kept. Then the better of the two stays. */
  private static void keep(Sighting later, List<Sighting> kept, Set<Sighting> repeated) {
    for (int i = 0; i < kept.size(); i++) {
      Sighting earlier = kept.get(i);
      if (isBacked(earlier) != isBacked(later)) {
        continue;
      }
      if (isBacked(later) && isCopy(earlier, later, repeated.contains(earlier))) {
        kept.set(i, !earlier.hasFrames() && later.hasFrames() ? later : earlier);
        repeated.add(earlier);
        return;
      }
      if (!isBacked(later) && isSameLine(earlier, later)) {
        boolean better =
            earlier.isWorseCopyOf(later)
                || (earlier.source == SENTENCE
                    && later.source != SENTENCE
                    && !later.isWorseCopyOf(earlier));
        kept.set(i, better ? later : earlier);
        return;
      }
    }
    kept.add(later);
  }

  private static boolean isCopy(Sighting earlier, Sighting later, boolean wasRepeated) {
    if (!earlier.hasMessageOf(later) || earlier.isAtAnotherTimeThan(later)) {
      return false;
    }
    if (!earlier.hasFrames() || !later.hasFrames()) {
      return true;
    }
    boolean sameTitle = earlier.finding.title().equals(later.finding.title());
    if (earlier.time.isEmpty() || later.time.isEmpty()) {
      return sameTitle && earlier.inCrashSummary && !later.inCrashSummary && !wasRepeated;
    }
    // A guest that is restored from a snapshot can fail twice with the very same text.
    return earlier.inCrashSummary
        || later.inCrashSummary
        || (sameTitle && !earlier.finding.report().equals(later.finding.report()));
  }

  private static boolean isSameLine(Sighting one, Sighting other) {
    return one.hasMessageOf(other)
        || one.isWorseCopyOf(other)
        || other.isWorseCopyOf(one)
        || (one.source == SENTENCE && (one.retells(other) || one.beginsLike(other)))
        || (other.source == SENTENCE && (other.retells(one) || other.beginsLike(one)));
  }
}
