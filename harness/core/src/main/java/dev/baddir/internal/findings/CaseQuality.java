package dev.baddir.internal.findings;

import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import java.util.Comparator;

/**
 * Orders two cases of one finding, the better last. One that came back is better than one that did
 * not. Of two that did, the higher rung is the better however seldom it shows there.
 */
record CaseQuality(Needs needs, int reproduced, int attempts) implements Comparable<CaseQuality> {
  private static final Comparator<CaseQuality> ORDER =
      Comparator.comparing((CaseQuality quality) -> quality.reproduced > 0)
          .thenComparing(CaseQuality::needs, Comparator.reverseOrder())
          .thenComparingDouble(
              quality -> (double) quality.reproduced / Math.max(1, quality.attempts))
          .thenComparingInt(CaseQuality::attempts);

  static CaseQuality of(SavedFinding saved) {
    return new CaseQuality(saved.needs(), saved.reproduced(), saved.attempts());
  }

  boolean isSure() {
    return reproduced > 0 && reproduced == attempts;
  }

  @Override
  public int compareTo(CaseQuality other) {
    return ORDER.compare(this, other);
  }
}
