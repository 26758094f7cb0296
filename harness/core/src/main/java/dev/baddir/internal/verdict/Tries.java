package dev.baddir.internal.verdict;

import dev.baddir.run.SavedFinding;

/**
 * How often to run a case, until it shows the finding.
 *
 * @param fresh whether each try needs a guest that has just been reset. One that has survived is
 *     far quicker, but its try is no evidence.
 */
public record Tries(int count, boolean fresh) {
  public static final Tries ONE = upTo(1);

  /** For a finding that comes back every time. */
  public static final int TO_CONFIRM = 3;

  /** For a finding that does not. */
  public static final int TO_MEASURE_A_RATE = 10;

  private static final int MOST = 1_000_000;
  private static final double ACCEPTED_RISK = 0.01;

  public static Tries upTo(int count) {
    return new Tries(count, true);
  }

  /**
   * To see a saved finding again. A timer can shut the window of a race, however sure it has been.
   */
  public static Tries toSee(SavedFinding saved) {
    return upTo(
        saved.reproduced() < saved.attempts() || !saved.schedule().isEmpty()
            ? TO_MEASURE_A_RATE
            : 1);
  }

  /**
   * How many silent tries in a row say that a finding has gone. One that has come back in each of
   * its three tries is taken to be deterministic. For any other, every rate is taken to have been
   * as likely as any before it was measured, and such a silence must be less likely than one in a
   * hundred.
   */
  public static int toRuleOut(int reproduced, int attempts) {
    if (reproduced <= 0 || (reproduced >= attempts && attempts <= TO_CONFIRM)) {
      return TO_CONFIRM;
    }
    int tries = 0;
    for (double silence = 1; silence >= ACCEPTED_RISK && tries < MOST; tries++) {
      silence *= (Math.max(0, attempts - reproduced) + 1.0 + tries) / (attempts + 2.0 + tries);
    }
    return Math.max(tries, TO_CONFIRM);
  }
}
