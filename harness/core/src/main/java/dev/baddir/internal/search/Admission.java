package dev.baddir.internal.search;

import java.util.SplittableRandom;

/** Admits the better of a stream of candidates, and each of the others now and then. */
final class Admission {
  private static final double LEAST_CHANCE = 0.004;

  /** The usual yield is that of about so many candidates. */
  private static final int MEMORY = 200;

  private final double height;
  private double usualYield;

  /**
   * @param height a candidate that yields so many times the usual is surely admitted
   */
  Admission(double height) {
    this.height = height;
  }

  boolean admits(double yield, SplittableRandom random) {
    usualYield = usualYield == 0 ? yield : usualYield + (yield - usualYield) / MEMORY;
    // When nothing has gained for long, every yield has fallen to zero.
    double share = usualYield > 0 ? yield / (height * usualYield) : 1;
    return random.nextDouble() < Math.max(LEAST_CHANCE, share * share);
  }
}
