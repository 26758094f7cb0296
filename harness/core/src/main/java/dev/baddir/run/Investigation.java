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
  private static final int HASTE = 10;
  private static final Duration BUDGET = Duration.ofSeconds(3);

  /**
   * @param fatal whether any attempt brought the guest down, under whatever title
   */
  record Result(Sighting sighting, Case input, int reproduced, boolean fatal) {}

  /**
   * @param earlier what the guest had run before the failing case
   */
  Result of(Case failing, List<History.Entry> earlier) {
    Outcome first = retry(failing, false);
    if (sighting.in(first).isPresent()) {
      return shrink(failing);
    }
    if (isHang() && !first.isFatal()) {
      return new Result(sighting, failing, 0, false);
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

  private boolean isHang() {
    return sighting.finding().kind() == Finding.Kind.HANG;
  }

  /**
   * A case that hangs costs a time limit whenever it is run. A short one is enough to see the hang,
   * or a warning on the way to it.
   *
   * @param deciding whether this run must show that a hang is not merely slow, by the full limit
   */
  private Outcome retry(Case input, boolean deciding) {
    boolean hasty = isHang() ? !deciding : sighting.finding().kind() == Finding.Kind.WARNING;
    return Optional.of(input)
        .filter(any -> hasty)
        .map(any -> target.run(input, HASTE, true))
        .filter(outcome -> sighting.in(outcome).isPresent())
        .orElseGet(() -> target.reproduce(input));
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
      Outcome outcome = retry(input, reproduced == 0);
      fatal |= outcome.isFatal();
      Optional<Finding> again = sighting.in(outcome);
      reproduced += again.isPresent() ? 1 : 0;
      // An image cannot tell what a study says of an unsafe state, such as the writes to blame.
      if (again.isPresent() && !input.first().demands().contains(Demand.SAFE_IMAGE)) {
        latest = sighting.seenAs(again.get(), outcome.console());
      }
      if (isHang() && reproduced == 0 && !fatal) {
        break;
      }
    }
    return new Result(latest, input, reproduced, fatal);
  }
}
