package dev.baddir.run;

/**
 * How much a finding matters.
 *
 * @param unprivileged whether a user with no privileges was seen to set it off
 * @param millis what it took to find this out
 */
record Assessment(Needs needs, String cause, boolean unprivileged, long millis) {
  /** What the case alone tells, with no guest. */
  static Assessment of(Sighting sighting, Case input) {
    Needs needs = new Ladder(sighting).rungOf(input);
    return new Assessment(needs, Cause.of(sighting.finding(), input, needs), false, 0);
  }
}
