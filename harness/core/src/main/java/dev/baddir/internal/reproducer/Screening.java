package dev.baddir.internal.reproducer;

import dev.baddir.run.Case;
import dev.baddir.triage.Finding;
import java.util.List;

/** Asks whether a sighting comes back at all, and how short a time limit shows it. */
public final class Screening implements Procedure {
  private final Finding finding;
  private final List<TimeLimit> limits;
  private final boolean doubted;
  private Attempts attempts;

  /**
   * @param doubted whether a hang with this title has proved to be a slow step before
   */
  public Screening(Finding finding, Case input, boolean doubted) {
    this.finding = finding;
    this.attempts = Attempts.none(input);
    TimeLimit full = TimeLimit.deciding(finding.kind());
    TimeLimit first = TimeLimit.FULL;
    if (TimeLimit.isJudgedByTheClock(finding.kind())) {
      first = doubted ? full : TimeLimit.SHORTEST;
    } else if (finding.kind() == Finding.Kind.WARNING) {
      first = TimeLimit.SHORT; // The kernel may go on from it into a hang.
    }
    // The limit that first shows a hang is paid again at each later try, so it grows by steps.
    this.limits = List.of(first, first == TimeLimit.SHORTEST ? TimeLimit.SHORT : full, full);
    this.doubted = doubted;
  }

  @Override
  public boolean isDone() {
    return attempts.wasSeen() || attempts.count() == limits.size();
  }

  @Override
  public void advance(Reproducer reproducer) {
    attempts =
        attempts.and(
            reproducer.run(
                attempts.input(), Target.of(finding), limits.get(attempts.count()), Tries.ONE));
  }

  public Attempts attempts() {
    return attempts;
  }

  /** The limit for further tries: the shortest that has not failed to show it. */
  public TimeLimit limit() {
    return doubted && attempts.count() == 1 ? TimeLimit.SHORT : limits.get(attempts.count() - 1);
  }
}
