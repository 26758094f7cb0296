package dev.baddir.internal.search;

/**
 * How a guided hunt makes and chooses its inputs.
 *
 * @param usualChanges so many changes are added at a time, on average
 * @param freshPercent of the inputs have no parent
 * @param bar how much better than the usual draw an input must look to be sure of a trial
 */
public record Breeding(int usualChanges, int maxSteps, int freshPercent, double bar) {
  /** For the most distinct faults. Most changes do nothing, so many share a trial. */
  public static final Breeding BROAD = new Breeding(26, 20, 60, 0.8);

  /** For a hunt that has somewhere to get to: past fsck, or to the lines of a patch. */
  public static final Breeding NARROW = new Breeding(8, 12, 33, Scheduler.USUAL_BAR);

  /** For damage that knows no fields, much of which a checksum catches at the mount. */
  Breeding withFewChanges() {
    return new Breeding(NARROW.usualChanges, maxSteps, freshPercent, bar);
  }

  int maxChanges() {
    return usualChanges * 5 / 2;
  }
}
