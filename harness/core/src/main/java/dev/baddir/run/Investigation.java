package dev.baddir.run;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/** Takes one sighting to the smallest case that shows it, and counts how often that does. */
record Investigation(Target target, Sighting sighting, BooleanSupplier hurry) {
  static final int CONFIRMATIONS = 3;

  /** Enough to see a title again. Whether a hang is more than slow is asked once, at length. */
  static final int HASTE = 20;

  /** The least haste with which a known panic is cut short after its message. */
  private static final int SLIGHT_HASTE = Case.USUAL_HASTE + 1;

  /** A step that starts a program has four times the limit. */
  private static final int PROGRAM_HASTE = 6;

  private static final Duration BUDGET = Duration.ofSeconds(3);

  /**
   * @param fatal whether any attempt brought the guest down, under whatever title
   */
  record Result(
      Sighting sighting, Case input, int reproduced, boolean fatal, Assessment assessment) {}

  private record Count(Sighting sighting, Case input, int reproduced, boolean fatal) {}

  /**
   * @param earlier what the guest had run before the failing case
   */
  Result of(Case failing, List<History.Entry> earlier) {
    Outcome first = retry(failing, false);
    if (sighting.in(first).isPresent()) {
      return shrink(failing);
    }
    if (isHang() && !first.isFatal()) {
      return new Result(sighting, failing, 0, false, Assessment.of(sighting, failing));
    }
    List<History.Entry> culprits =
        sighting.isJudgedByTheClock()
            ? List.of()
            : minimizer().traceBack(earlier, failing, BUDGET.multipliedBy(3));
    if (culprits.isEmpty()) {
      return assess(confirm(failing, CONFIRMATIONS - 1), Needs.UNCHECKED, 0);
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

  /**
   * For a title that has been a false alarm before. It is given its full time before any shrinking.
   */
  Result ofSuspect(Case failing, List<History.Entry> earlier) {
    Outcome patient = retry(failing, true);
    return patient.isFatal() || sighting.in(patient).isPresent()
        ? of(failing, earlier)
        : new Result(sighting, failing, 0, false, Assessment.of(sighting, failing));
  }

  private boolean isHang() {
    return sighting.finding().kind() == Finding.Kind.HANG;
  }

  /**
   * A case that hangs costs a time limit whenever it is run. A short one is enough to see the hang,
   * or a warning on the way to it.
   *
   * @param deciding whether this run must show that a hang is not merely slow, by the full limit,
   *     and give a panic's whole backtrace
   */
  private Outcome retry(Case input, boolean deciding) {
    if (sighting.finding().kind() == Finding.Kind.CHECKER_HANG) {
      return target.run(input, deciding ? PROGRAM_HASTE : HASTE, true);
    }
    if (sighting.finding().kind() == Finding.Kind.PANIC && !deciding) {
      return target.run(input, SLIGHT_HASTE, true);
    }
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
    // Each try of a hang takes seconds. Only one that needs no damage is worth several.
    boolean slow = isHang() && whole.first().undo().isEmpty();
    return better(minimizer().minimize(whole, BUDGET.multipliedBy(slow ? 3 : 1)), whole);
  }

  /** The small case on its highest rung, unless the whole one comes back more often. */
  Result better(Case small, Case whole) {
    long started = System.nanoTime();
    Ladder.Place place = new Ladder(sighting).climb(small, this::glance);
    long climbing = System.nanoTime() - started;
    Count count = confirm(place.input(), CONFIRMATIONS);
    if (count.reproduced < CONFIRMATIONS && !place.input().equals(whole)) {
      Count unshrunk = confirm(whole, CONFIRMATIONS);
      if (unshrunk.reproduced > count.reproduced) {
        return assess(unshrunk, Needs.UNCHECKED, climbing);
      }
    }
    return assess(count, place.needs(), climbing);
  }

  private Outcome glance(Case input) {
    return target.run(input, Minimizer.hasteFor(sighting), true);
  }

  /**
   * @param seen a rung at which another case showed it
   */
  private Result assess(Count count, Needs seen, long nanosSoFar) {
    long started = System.nanoTime() - nanosSoFar;
    Needs needs = Collections.min(List.of(seen, new Ladder(sighting).rungOf(count.input)));
    boolean unprivileged =
        count.reproduced > 0 && Privilege.isNeedless(sighting, count.input, this::glance);
    String cause = Cause.of(count.sighting.finding(), count.input, needs);
    return new Result(
        count.sighting,
        count.input,
        count.reproduced,
        count.fatal,
        new Assessment(
            needs,
            cause,
            unprivileged,
            TimeUnit.NANOSECONDS.toMillis(System.nanoTime() - started)));
  }

  private Count confirm(Case input, int attempts) {
    Sighting latest = sighting;
    int reproduced = 0;
    boolean fatal = false;
    for (int i = 0; i < attempts; i++) {
      Outcome outcome = retry(input, reproduced == 0);
      fatal |= outcome.isFatal();
      Optional<Finding> again = sighting.in(outcome);
      reproduced += again.isPresent() ? 1 : 0;
      // An image cannot tell what a study says of an unsafe state, such as the writes to blame.
      if (again.isPresent()
          && reproduced == 1
          && !input.first().demands().contains(Demand.SAFE_IMAGE)) {
        latest = sighting.seenAs(again.get(), outcome.console());
      }
      if (sighting.isJudgedByTheClock() && reproduced == 0 && !fatal) {
        break;
      }
    }
    return new Count(latest, input, reproduced, fatal);
  }
}
