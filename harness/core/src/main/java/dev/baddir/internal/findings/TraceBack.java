package dev.baddir.internal.findings;

import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The earlier rounds on its guest that a case needs, if it shows nothing alone.
 *
 * @param attempt the try of the smallest case that showed the finding
 * @param firstTrial the number of the first trial that is to blame
 */
record TraceBack(Attempts.Attempt attempt, long firstTrial) {
  private static final Duration BUDGET = Duration.ofSeconds(15);

  /** Empty if the earlier rounds do not explain it, or if it takes more than can be stored. */
  static Optional<TraceBack> of(Tester tester, Case failing, List<GuestHistory.Entry> earlier) {
    Deque<Attempts.Attempt> seen = new ArrayDeque<>();
    Predicate<Case> shows =
        input -> {
          Attempts.Attempt attempt = tester.once(input, TimeLimit.SHORT);
          return attempt.seen().isPresent() && seen.add(attempt);
        };
    if (earlier.isEmpty() || !shows.test(caseOf(earlier, failing.rounds()))) {
      return Optional.empty();
    }
    Duration start = tester.spent();
    BooleanSupplier fits = () -> seen.getLast().input().rounds().size() <= SavedFinding.MAX_ROUNDS;
    List<GuestHistory.Entry> culprits =
        Reduction.of(
            earlier,
            1,
            Integer.MAX_VALUE,
            some -> shows.test(caseOf(some, failing.rounds())),
            () ->
                tester
                        .spent()
                        .minus(start)
                        .compareTo(BUDGET.multipliedBy(fits.getAsBoolean() ? 1 : 8))
                    > 0);
    // The trial in which it showed may have done no more than let time pass.
    boolean needsOnlyTime = shows.test(withPause(caseOf(culprits, List.of())));
    return (needsOnlyTime ? culprits.size() : culprits.size() + failing.rounds().size())
            <= SavedFinding.MAX_ROUNDS
        ? Optional.of(new TraceBack(seen.getLast(), culprits.get(0).trial()))
        : Optional.empty();
  }

  /** A round's harm may show only when a kernel thread comes upon it, so this gives that time. */
  static Case withPause(Case input) {
    Round last = input.last();
    return input.with(
        input.rounds().size() - 1,
        last.adding(last.steps().size(), Step.of(Operation.SH, "sleep 2")));
  }

  private static Case caseOf(List<GuestHistory.Entry> earlier, List<Round> later) {
    return new Case(
        Stream.concat(earlier.stream().map(GuestHistory.Entry::round), later.stream()).toList());
  }
}
