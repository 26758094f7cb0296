package dev.baddir.internal.search;

import dev.baddir.run.TrialRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * The styles of the programs that have come closest to a focus. A style is the seed of all that a
 * program settles before its first call: its base, its names, its sizes and its mix of operations.
 */
final class CloseStyles {
  private static final String FACT = "style";
  private static final int MAX_KEPT = 16;

  /** One program in so many has a new style, however close the known ones have come. */
  private static final int NEW_ODDS = 3;

  private final List<Long> styles = new ArrayList<>();
  private double best;

  static Map.Entry<String, String> factOf(long style) {
    return Map.entry(FACT, String.valueOf(style));
  }

  synchronized long next(SplittableRandom random) {
    return styles.isEmpty() || random.nextInt(NEW_ODDS) == 0
        ? random.nextInt(Integer.MAX_VALUE)
        : styles.get(random.nextInt(styles.size()));
  }

  synchronized void learn(TrialRecord trial) {
    double closeness = Scheduler.numberIn(trial, FocusTracker.CLOSENESS);
    if (closeness == 0 || closeness < best || !trial.fact(FACT).matches("\\d{1,10}")) {
      return;
    }
    if (closeness > best) {
      styles.clear();
      best = closeness;
    }
    Long style = Long.valueOf(trial.fact(FACT));
    styles.remove(style);
    styles.add(style);
    styles.subList(0, Math.max(0, styles.size() - MAX_KEPT)).clear();
  }
}
