package dev.baddir.run;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;

/** Takes one sighting to the smallest case that shows it, and counts how often that does. */
record Investigation(Target target, Sighting sighting, BooleanSupplier hurry) {
  static final int CONFIRMATIONS = 3;
  private static final Duration BUDGET = Duration.ofSeconds(3);

  /**
   * @param fatal whether any attempt brought the guest down, under whatever title
   */
  record Result(Sighting sighting, Case input, int reproduced, boolean fatal) {}

  /**
   * @param earlier what the guest had run before the failing case
   */
  Result of(Case failing, List<History.Entry> earlier) {
    if (sighting.in(target.reproduce(failing)).isPresent()) {
      return shrink(failing);
    }
    List<History.Entry> culprits =
        sighting.isJudgedByTheClock()
            ? List.of()
            : minimizer().traceBack(earlier, failing, BUDGET.multipliedBy(3));
    if (culprits.isEmpty()) {
      return confirm(failing, CONFIRMATIONS - 1);
    }
    // The trial in which it showed may have done no more than let time pass.
    Case alone = Case.of(culprits, List.of()).lingering();
    Case whole =
        sighting.in(target.reproduce(alone)).isPresent()
            ? alone
            : Case.of(culprits, failing.rounds());
    return new Investigation(target, sighting.inTrial(culprits.get(0).trial()), hurry)
        .shrink(whole);
  }

  private Minimizer minimizer() {
    return new Minimizer(target, sighting, hurry);
  }

  private Result shrink(Case whole) {
    boolean slow = sighting.isJudgedByTheClock() && !whole.first().demands().isEmpty();
    return better(minimizer().minimize(whole, BUDGET.multipliedBy(slow ? 6 : 1)), whole);
  }

  /** The small case, unless the whole one comes back more often. */
  Result better(Case small, Case whole) {
    Result result = confirm(small, CONFIRMATIONS);
    if (result.reproduced == CONFIRMATIONS || small.equals(whole)) {
      return result;
    }
    Result unshrunk = confirm(whole, CONFIRMATIONS);
    return unshrunk.reproduced > result.reproduced ? unshrunk : result;
  }

  private Result confirm(Case input, int attempts) {
    Sighting latest = sighting;
    int reproduced = 0;
    boolean fatal = false;
    for (int i = 0; i < attempts; i++) {
      Outcome outcome = target.reproduce(input);
      fatal |= outcome.isFatal();
      Optional<Finding> again = sighting.in(outcome);
      reproduced += again.isPresent() ? 1 : 0;
      // An image cannot tell what a study says of an unsafe state, such as the writes to blame.
      if (again.isPresent() && !input.first().demands().contains(Demand.SAFE_IMAGE)) {
        latest = sighting.seenAs(again.get(), outcome.console());
      }
    }
    return new Result(latest, input, reproduced, fatal);
  }
}
