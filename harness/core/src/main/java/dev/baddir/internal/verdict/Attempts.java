package dev.baddir.internal.verdict;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.run.Case;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What each try of one case showed. Every conclusion is a function of these. */
public record Attempts(List<Attempt> all) {
  public static final Attempts NONE = new Attempts(List.of());

  /**
   * One try.
   *
   * @param seen what was looked for, if it showed
   */
  public record Attempt(Case input, Outcome outcome, TimeLimit limit, Optional<Finding> seen) {
    private String inWords() {
      return seen.or(outcome::finding)
          .map(finding -> Words.of(finding.kind()) + ": " + finding.title())
          .orElse(Words.of(outcome.status()));
    }
  }

  public Attempts and(Attempt more) {
    return new Attempts(Stream.concat(all.stream(), Stream.of(more)).toList());
  }

  public int count() {
    return all.size();
  }

  public Attempt last() {
    return all.get(all.size() - 1);
  }

  /** Whether some try showed it, under whatever limit. */
  public boolean wasSeen() {
    return all.stream().anyMatch(attempt -> attempt.seen.isPresent());
  }

  /** How often it came back. A hang counts only once it has also outlasted the full limit. */
  public int reproduced() {
    boolean decided =
        all.stream()
            .anyMatch(
                attempt ->
                    attempt.seen.filter(seen -> attempt.limit.decides(seen.kind())).isPresent());
    return decided ? (int) all.stream().filter(attempt -> attempt.seen.isPresent()).count() : 0;
  }

  /** Whether it came back in some tries and not in others. */
  public boolean isIntermittent() {
    return reproduced() > 0 && reproduced() < count();
  }

  /**
   * Whether a supposed hang came to an end whenever it had the time, and took long enough to pass
   * for one.
   */
  public boolean wasOnlySlow(Finding.Kind kind, Vm vm) {
    Duration slow = TimeLimit.SHORTEST.on(vm).dividedBy(2);
    return TimeLimit.isJudgedByTheClock(kind)
        && reproduced() == 0
        && all.stream()
            .filter(attempt -> attempt.limit.decides(kind))
            .map(Attempt::outcome)
            .allMatch(outcome -> !outcome.isFatal() && outcome.duration().compareTo(slow) > 0);
  }

  public List<Outcome> outcomes() {
    return all.stream().map(Attempt::outcome).toList();
  }

  /** What each try showed. */
  public List<String> inWords() {
    return all.stream().map(Attempt::inWords).toList();
  }

  public Evidence on(Needs rung) {
    List<List<String>> workloads =
        last().input.rounds().stream()
            .map(round -> round.steps().stream().map(Step::toString).toList())
            .toList();
    return new Evidence(
        rung,
        reproduced(),
        count(),
        (int) outcomes().stream().filter(Outcome::isFatal).count(),
        workloads,
        inWords());
  }
}
