package dev.baddir.run;

import dev.baddir.disk.internal.Words;
import java.util.List;
import java.util.stream.Stream;

/**
 * What came of trying a finding's case on one rung, each time on a fresh guest. The kernel is the
 * finding's.
 *
 * @param reproduced in how many of the attempts the finding came back
 * @param fatal how many ended in a panic or a hang, whether or not that was the finding
 * @param workloads the steps of each round of the case
 * @param tries what each attempt showed: its gravest finding, or else how it ended
 */
public record Evidence(
    Needs needs,
    int reproduced,
    int attempts,
    int fatal,
    List<List<String>> workloads,
    List<String> tries) {
  /** The share of the attempts in which it came back. */
  public double rate() {
    return attempts == 0 ? 0 : (double) reproduced / attempts;
  }

  /** With further tries of the same case. */
  public Evidence and(Evidence more) {
    return new Evidence(
        needs,
        reproduced + more.reproduced,
        attempts + more.attempts,
        fatal + more.fatal,
        workloads,
        Stream.concat(tries.stream(), more.tries.stream()).toList());
  }

  /** Such as {@code untrusted 3/3}. */
  @Override
  public String toString() {
    return Words.of(needs) + " " + reproduced + "/" + attempts;
  }
}
