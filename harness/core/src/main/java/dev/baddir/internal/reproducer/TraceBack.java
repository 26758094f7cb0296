package dev.baddir.internal.reproducer;

import dev.baddir.internal.support.Reduction;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** For a case that shows nothing alone, finds the earlier rounds on its guest that it needs. */
public final class TraceBack implements Procedure {
  private static final Duration BUDGET = Duration.ofSeconds(15);

  private enum Stage {
    ALL_OF_THEM,
    FEWER,
    WITHOUT_THE_CASE,
    DONE
  }

  private final Target wanted;
  private final Case failing;
  private final int maxCulprits;
  private final Reduction<GuestHistory.Entry> culprits;
  private Stage stage;
  private Duration spent = Duration.ZERO;
  private Optional<Attempts> result = Optional.empty();

  /**
   * @param maxRounds it takes much longer for as long as the case has more than these
   */
  public TraceBack(Finding finding, Case failing, List<GuestHistory.Entry> earlier, int maxRounds) {
    this.maxCulprits = maxRounds - failing.rounds().size();
    this.wanted = Target.of(finding);
    this.failing = failing;
    this.culprits = new Reduction<>(earlier, false);
    this.stage = earlier.isEmpty() ? Stage.DONE : Stage.ALL_OF_THEM;
  }

  /** A round's harm may show only when a kernel thread comes upon it, so this gives that time. */
  public static Case withPause(Case input) {
    int last = input.rounds().size() - 1;
    Round round = input.rounds().get(last);
    return Cases.withRound(
        input, last, Cases.adding(round, round.steps().size(), Step.of(Operation.SH, "sleep 2")));
  }

  @Override
  public boolean isDone() {
    return stage == Stage.DONE;
  }

  @Override
  public void advance(Reproducer reproducer) {
    long started = System.nanoTime();
    Case input =
        switch (stage) {
          case FEWER -> caseOf(culprits.candidate(), failing.rounds());
          // The trial in which it showed may have done no more than let time pass.
          case WITHOUT_THE_CASE -> withPause(caseOf(culprits.kept(), List.of()));
          default -> caseOf(culprits.kept(), failing.rounds());
        };
    Attempts attempts = reproducer.run(input, wanted, TimeLimit.SHORT, Tries.ONE);
    spent = spent.plusNanos(System.nanoTime() - started);
    if (attempts.wasSeen()) {
      result = Optional.of(attempts);
    }
    if (stage == Stage.FEWER) {
      culprits.record(attempts.wasSeen());
    }
    if (result.isEmpty() || stage == Stage.WITHOUT_THE_CASE) {
      stage = Stage.DONE;
    } else {
      boolean enough =
          spent.compareTo(BUDGET.multipliedBy(culprits.kept().size() > maxCulprits ? 8 : 1)) > 0;
      stage = culprits.isDone() || enough ? Stage.WITHOUT_THE_CASE : Stage.FEWER;
    }
  }

  private static Case caseOf(List<GuestHistory.Entry> earlier, List<Round> later) {
    return new Case(
        Stream.concat(earlier.stream().map(GuestHistory.Entry::round), later.stream()).toList());
  }

  /** The try of the smallest case that showed it. Empty if the earlier rounds do not explain it. */
  public Optional<Attempts> result() {
    return result;
  }

  /** The number of the first trial that is to blame. */
  public long firstTrial() {
    return culprits.kept().get(0).trial();
  }
}
