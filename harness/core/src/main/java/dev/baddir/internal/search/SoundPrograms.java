package dev.baddir.internal.search;

import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.Demand;
import dev.baddir.run.Run.TrialRecord;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Long programs on sound images, held to the model. Short ones are held to their promises under
 * power cuts too. A program's style is the seed of all that it settles before its first call, and
 * the styles that have come closest to a focus are used again.
 */
public final class SoundPrograms implements Source {
  static final String NAME = "sound";

  /** A program of this many steps is kept to be replayed. It is never mutated. */
  static final int KEPT_STEPS = 100;

  /** One program in so many runs on an image of {@link MostLinks}. */
  private static final int MOST_LINKS_ODDS = 50;

  private static final String STYLE = "style";
  private static final int MAX_STYLES = 16;

  private final SearchSpace space;
  private final int cutOdds;
  private final boolean usesMostLinks;
  private final Map<Boolean, Base> mostLinks = new ConcurrentHashMap<>();
  private final List<Long> closeStyles = new ArrayList<>();
  private double closest;

  /**
   * @param cutOdds one program in so many is for power cuts
   * @param usesMostLinks whether it may use another image than the search's bases
   */
  public SoundPrograms(SearchSpace space, int cutOdds, boolean usesMostLinks) {
    this.space = space;
    this.cutOdds = cutOdds;
    this.usesMostLinks = usesMostLinks;
  }

  @Override
  public String name() {
    return NAME;
  }

  @Override
  public boolean maySkipLockChecks() {
    return true;
  }

  @Override
  public boolean keeps(Input input, Outcome outcome) {
    return outcome.status() == Outcome.Status.SURVIVED
        && input.steps().size() >= KEPT_STEPS
        && !mostLinks.containsValue(input.base());
  }

  @Override
  public Optional<Input> next(Turn turn) {
    long seed = nextStyle(turn);
    SplittableRandom style = new SplittableRandom(seed);
    boolean hasMostLinks =
        usesMostLinks
            && GuestOs.of(turn.vm.kernel().system()).ufsTools().isPresent()
            && style.nextInt(MOST_LINKS_ODDS) == 0;
    Base base =
        hasMostLinks
            ? mostLinks.computeIfAbsent(
                style.nextBoolean(), softUpdates -> MostLinks.base(softUpdates, turn.vm))
            : space.bases().at(style.nextInt(space.bases().count()), turn.vm);
    boolean cuts = !hasMostLinks && style.nextInt(cutOdds) == 0;
    if (!base.start.isSound() || base.volume().isEmpty()) {
      return Optional.empty();
    }
    // Every order of magnitude is as likely as any other.
    double calls =
        cuts
            ? 10 * Math.pow(8, turn.random.nextDouble())
            : KEPT_STEPS * Math.pow(20, turn.random.nextDouble());
    List<Step> steps =
        space.workloads().isEmpty()
            ? new ProgramWriter(base, cuts, style, turn.random).write((int) calls)
            : space.stepsOf(space.anyWorkloadFor(base, turn.random));
    Input input =
        Input.of(
            base,
            steps,
            Map.of(
                "base",
                base.name,
                "workload",
                cuts ? "calls and cuts" : "calls",
                STYLE,
                String.valueOf(seed)));
    return Optional.of(
        cuts || !space.workloads().isEmpty()
            ? input.running(input.round().demanding(Demand.AS_MODELLED, Demand.DURABLE))
            : input);
  }

  /** One program in three has a new style, however close the known ones have come. */
  private synchronized long nextStyle(Turn turn) {
    return closeStyles.isEmpty() || turn.random.nextInt(3) == 0
        ? turn.random.nextInt(Integer.MAX_VALUE)
        : turn.any(closeStyles);
  }

  @Override
  public synchronized void learn(TrialRecord trial) {
    double closeness = Scheduler.numberIn(trial, FocusTracker.CLOSENESS);
    if (closeness > 0 && closeness >= closest && trial.fact(STYLE).matches("\\d{1,10}")) {
      Long style = Long.valueOf(trial.fact(STYLE));
      closeStyles.removeIf(old -> closeness > closest || old.equals(style));
      closeStyles.add(style);
      closeStyles.subList(0, Math.max(0, closeStyles.size() - MAX_STYLES)).clear();
      closest = closeness;
    }
  }
}
