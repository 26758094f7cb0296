package dev.baddir.internal.findings;

import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.run.Case;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Takes one sighting to the smallest case on the highest rung that shows it. */
final class FollowUp {
  /**
   * What a follow-up has found.
   *
   * @param sighting the case that the evidence is of, with what it printed
   * @param wasOnlySlow whether a supposed hang was shown to be a slow step
   */
  record Result(Sighting sighting, Assessment assessment, boolean wasOnlySlow) {}

  final Sighting seen;

  /** The rung that it was seen on. */
  final Needs firstRung;

  private final Duration shrinking;
  private final boolean doubted;
  private volatile Attempts screening = Attempts.NONE;

  /**
   * @param shrinking how long to shrink its case
   * @param doubted whether a hang with this title has proved to be a slow step before
   */
  FollowUp(Sighting seen, Duration shrinking, boolean doubted) {
    this.seen = seen;
    this.firstRung = seen.rung();
    this.shrinking = shrinking;
    this.doubted = doubted;
  }

  boolean isScreened() {
    return screening.count() > 0;
  }

  /** Asks whether it comes back at all, and how short a time limit shows it. */
  Evidence screen(Tester tester) {
    Finding.Kind kind = seen.finding().kind();
    TimeLimit full = TimeLimit.deciding(kind);
    // The limit that first shows a hang is paid again at each later try, so it grows by steps.
    List<TimeLimit> limits = List.of(TimeLimit.FULL, full, full);
    if (TimeLimit.isJudgedByTheClock(kind)) {
      limits =
          doubted ? List.of(full, full, full) : List.of(TimeLimit.SHORTEST, TimeLimit.SHORT, full);
    } else if (kind == Finding.Kind.WARNING) {
      limits = List.of(TimeLimit.SHORT, full, full); // The kernel may go on from it into a hang.
    }
    Attempts all = Attempts.NONE;
    while (!all.wasSeen() && all.count() < limits.size()) {
      all = all.and(tester.once(seen.input(), limits.get(all.count())));
    }
    screening = all;
    return all.on(firstRung);
  }

  /** Does all that comes after the screening. */
  Result finish(Tester tester) {
    Finding.Kind kind = seen.finding().kind();
    Sighting sighting = seen;
    Attempts whole = screening;
    if (!whole.wasSeen()) {
      boolean hurried = tester.isHurried();
      Optional<TraceBack> traced =
          hurried || TimeLimit.isJudgedByTheClock(kind)
              ? Optional.empty()
              : TraceBack.of(tester, seen.input(), seen.earlier());
      if (traced.isEmpty()) {
        return new Result(
            seen,
            new Assessment(List.of(whole.on(firstRung)), List.of(), !hurried, 0),
            whole.wasOnlySlow(kind, tester.vm));
      }
      whole = Attempts.NONE.and(traced.get().attempt());
      sighting =
          new Sighting(
              seen.finding(),
              seen.console(),
              whole.last().input(),
              seen.origin().inTrial(traced.get().firstTrial()));
    }
    TimeLimit limit =
        doubted && screening.count() == 1 ? TimeLimit.SHORT : screening.last().limit();
    Case small = new Shrinker(tester, whole, limit, shrinking).shrink();
    Duration start = tester.spent();
    Ranking ranking = new Ranking(tester, sighting.origin().kernel().system(), small, whole, limit);
    Ranking.Candidate best = ranking.rank();
    boolean finishes = !tester.isHurried();
    List<Evidence> privilege = finishes ? PrivilegeCheck.of(tester, best, limit) : List.of();
    Assessment assessment =
        new Assessment(
            ranking.evidence(), privilege, finishes, tester.spent().minus(start).toMillis());
    return new Result(
        sightingOf(sighting, small, best, ranking.sighting()),
        assessment,
        best.attempts().wasOnlySlow(kind, tester.vm));
  }

  private static Sighting sightingOf(
      Sighting first, Case small, Ranking.Candidate best, Optional<Attempts.Attempt> again) {
    // With fsck in front, the case would show another title than the one that is stored.
    boolean addedFsck =
        best.needs() == Needs.FSCK_ACCEPTED
            && Needs.FSCK_ACCEPTED.isAbove(first.with(small).rung());
    Case input = addedFsck ? small : best.input();
    input = input.equals(first.input()) ? input : Damage.described(input);
    // An image cannot tell what a study says of an unsafe state, such as the writes to blame.
    if (again.isEmpty() || first.finding().kind() == Finding.Kind.UNSAFE_STATE) {
      return first.with(input);
    }
    Outcome outcome = again.get().outcome();
    return new Sighting(
        again.get().seen().orElseThrow().titled(first.finding().title()),
        outcome.console(),
        input,
        List.of(),
        first.origin(),
        TraceText.of(best.input(), outcome));
  }
}
