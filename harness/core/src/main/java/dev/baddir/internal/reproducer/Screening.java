package dev.baddir.internal.reproducer;

import dev.baddir.run.Case;
import dev.baddir.triage.Finding;
import java.util.List;

/** Asks whether a sighting comes back at all, and how short a time limit shows it. */
public final class Screening implements Procedure {
  private final Finding finding;
  private final List<TimeLimit> limits;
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
    this.limits = List.of(first, full, full);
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

  /** The shortest limit that is known to show it. */
  public TimeLimit limit() {
    return limits.get(attempts.count() - 1);
  }
}
