package dev.baddir.run;

import java.util.Comparator;

/**
 * Orders two cases of one finding, the better last. One that came back is better than one that did
 * not. Of two that did, the higher rung is the better however seldom it shows there.
 */
record Standing(Needs needs, int reproduced, int attempts) implements Comparable<Standing> {
  private static final Comparator<Standing> ORDER =
      Comparator.comparing((Standing standing) -> standing.reproduced > 0)
          .thenComparing(Standing::needs, Comparator.reverseOrder())
          .thenComparingDouble(
              standing -> (double) standing.reproduced / Math.max(1, standing.attempts))
          .thenComparingInt(Standing::attempts);

  boolean isSure() {
    return reproduced > 0 && reproduced == attempts;
  }

  @Override
  public int compareTo(Standing other) {
    return ORDER.compare(this, other);
  }
}
