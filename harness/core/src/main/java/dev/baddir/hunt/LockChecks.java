package dev.baddir.hunt;

/**
 * Has one guest check its locks in only some stretches of trials. The checks are a third of a
 * debugging kernel's work, and what they find lies mostly on paths that many trials take.
 */
final class LockChecks {
  /** A reversal needs both orders in one life of the kernel, so checked trials come in a row. */
  private static final int STRETCH_TRIALS = 50;

  /** One stretch in so many is checked, and the first is such a one. */
  private static final int STRETCHES = 6;

  private long trials;

  /** Whether the next of the trials that may go without the checks does so. */
  boolean skipsNext() {
    return trials++ / STRETCH_TRIALS % STRETCHES != 0;
  }
}
