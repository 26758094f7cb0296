package dev.baddir.internal.reproducer;

import dev.baddir.disk.internal.Words;
import dev.baddir.run.Case;
import dev.baddir.run.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A case, and what each try of it showed. Every verdict is a function of these. */
public record Attempts(Case input, List<Attempt> all) {
  /**
   * One try.
   *
   * @param seen what was looked for, if it showed
   */
  public record Attempt(Outcome outcome, TimeLimit limit, Optional<Finding> seen) {
    private boolean decides() {
      return seen.isPresent() && limit.decides(seen.get().kind());
    }

    private String inWords() {
      return seen.or(outcome::finding)
          .map(finding -> Words.of(finding.kind()) + ": " + finding.title())
          .orElse(Words.of(outcome.status()));
    }
  }

  public static Attempts none(Case input) {
    return new Attempts(input, List.of());
  }

  public Attempts and(Attempts more) {
    return new Attempts(input, Stream.concat(all.stream(), more.all.stream()).toList());
  }

  public int count() {
    return all.size();
  }

  /** The first try that showed it, under whatever limit. */
  public Optional<Attempt> firstSighting() {
    return all.stream().filter(attempt -> attempt.seen.isPresent()).findFirst();
  }

  public boolean wasSeen() {
    return firstSighting().isPresent();
  }

  /** How often it came back. A hang counts only once it has also outlasted the full limit. */
  public int reproduced() {
    return all.stream().anyMatch(Attempt::decides)
        ? (int) all.stream().filter(attempt -> attempt.seen.isPresent()).count()
        : 0;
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
    return new Evidence(
        rung,
        reproduced(),
        count(),
        (int) outcomes().stream().filter(Outcome::isFatal).count(),
        input.rounds().stream()
            .map(round -> round.steps().stream().map(Step::toString).toList())
            .toList(),
        inWords());
  }
}
