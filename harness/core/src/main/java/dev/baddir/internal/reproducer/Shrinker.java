package dev.baddir.internal.reproducer;

import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;

/**
 * Shrinks a case, keeping only what it takes to see one finding. The result is not yet confirmed.
 *
 * <p>A program that has lost a step may still show its finding now and then, if a timer does that
 * step's work. So the result is tried several times. If it often misses, the shrinker goes back to
 * the last case that does not, and starts again with more tries of each candidate.
 */
public final class Shrinker implements Procedure {
  private static final int DECISIVE_SCORE = 3;

  private final Finding finding;
  private final TimeLimit limit;
  private final Tries tries;

  /** Each case that has been the smallest, the latest first. */
  private final Deque<Case> kept = new ArrayDeque<>();

  private ShrinkingPasses passes;
  private Duration left;
  private boolean doubtsTheResult;
  private boolean wentBack;

  /**
   * @param seen tries of the whole case, of which one showed the finding
   * @param limit one that shows it
   */
  public Shrinker(Finding finding, Attempts seen, TimeLimit limit, Duration budget) {
    boolean isSlow = TimeLimit.isJudgedByTheClock(finding.kind());
    this.finding = finding;
    this.limit = isSlow ? limit : TimeLimit.SHORT;
    this.left = budget;
    // WITNESS gives a warning only once in a kernel's life.
    this.tries =
        new Tries(
            seen.count() > 1 ? Tries.TO_CONFIRM : 1, true, finding.kind() == Finding.Kind.WARNING);
    // Hangs and warnings cost too much to try so often. What did not come back at once has no sure
    // case to go back to.
    this.doubtsTheResult =
        !isSlow
            && !tries.fresh()
            && seen.count() == 1
            && seen.input().first().demands().contains(Demand.AS_MODELLED);
    this.passes = new ShrinkingPasses(finding.kind(), seen.input());
    kept.push(seen.input());
  }

  private boolean isShrinking() {
    return !passes.isDone() && !left.isNegative();
  }

  @Override
  public boolean isDone() {
    return !isShrinking() && (!doubtsTheResult || kept.size() == 1);
  }

  @Override
  public void advance(Reproducer reproducer) {
    long started = System.nanoTime();
    if (isShrinking()) {
      passes
          .advance(
              candidate ->
                  wentBack ? mostlyShows(reproducer, candidate) : shows(reproducer, candidate))
          .ifPresent(kept::push);
    } else {
      tryTheResult(reproducer);
    }
    left = left.minusNanos(System.nanoTime() - started);
  }

  private boolean shows(Reproducer reproducer, Case input) {
    return reproducer.run(input, Target.of(finding), limit, tries).wasSeen();
  }

  /** A sequential test, which mostly accepts a rate of four in five and rejects one in two. */
  private boolean mostlyShows(Reproducer reproducer, Case input) {
    int score = 0;
    for (int i = 0; i < Tries.TO_MEASURE_A_RATE && Math.abs(score) < DECISIVE_SCORE; i++) {
      score += shows(reproducer, input) ? 1 : -2;
    }
    return score > 0;
  }

  private void tryTheResult(Reproducer reproducer) {
    Optional<Case> held = withAHold(smallest()).filter(input -> mostlyShows(reproducer, input));
    held.ifPresent(kept::push);
    boolean isSure = held.isPresent() || mostlyShows(reproducer, smallest());
    if (!isSure) {
      kept.pop();
      wentBack = true;
    }
    doubtsTheResult = !isSure && kept.size() > 1;
    if (!doubtsTheResult && wentBack && held.isEmpty()) {
      passes = new ShrinkingPasses(finding.kind(), smallest());
    }
  }

  /**
   * Threads that meet with no request held do so while one sleeps for a timer, which may run out
   * too soon. Holding a request of the first thread often opens the same window for certain.
   */
  private static Optional<Case> withAHold(Case input) {
    Round round = input.first();
    List<Operation> operations = round.steps().stream().map(Step::operation).toList();
    if (!operations.contains(Operation.THREAD) || operations.contains(Operation.HOLD_REQUEST)) {
      return Optional.empty();
    }
    List<Step> steps = new ArrayList<>(round.steps());
    steps.add(operations.indexOf(Operation.THREAD) + 1, Step.of(Operation.HOLD_REQUEST, 1));
    return Optional.of(Cases.withRound(input, 0, round.withSteps(steps)));
  }

  public Case smallest() {
    return kept.element();
  }
}
