package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.Snapshot;
import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Vm;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongPredicate;

/**
 * Shares a hunt's time among several plans, by how many titles each has given and how close it has
 * come to a focus. None goes without.
 */
public final class MixedPlan implements Plan {
  /** The fact that says which plan made a trial. */
  private static final String PART = "inputs";

  /**
   * Of so many numbers, each further plan has one, and the first has the rest. It skips most of its
   * own.
   */
  private static final int CYCLE = 8;

  /** A plan that has turned down so many numbers in a row has nothing for this guest. */
  private static final int MAX_REFUSALS = 200;

  private static final class Part {
    final String name;
    final Plan plan;
    double seconds;
    int titles;
    double closeness;
    int refusals;

    Part(String name, Plan plan) {
      this.name = name;
      this.plan = plan;
    }

    /** The part for which this is least is the most behind. */
    double progress() {
      return seconds / (2 + Math.sqrt(titles) + Math.sqrt(closeness));
    }
  }

  private final List<Part> parts = new ArrayList<>();
  private final LongPredicate isTheFirsts;
  private final Set<String> titles = new HashSet<>();

  /**
   * @param plans by name, in order
   * @param isTheFirsts numbers that the first plan must run whatever its share, such as those that
   *     replay a corpus
   */
  public MixedPlan(Map<String, Plan> plans, LongPredicate isTheFirsts) {
    plans.forEach((name, plan) -> parts.add(new Part(name, plan)));
    this.isTheFirsts = isTheFirsts;
  }

  private Part partOf(long number) {
    int index = (int) (number % CYCLE);
    return parts.get(index < parts.size() && !isTheFirsts.test(number) ? index : 0);
  }

  @Override
  public boolean runsEveryNumber() {
    return false;
  }

  @Override
  public boolean maySkipLockChecks(long number) {
    return partOf(number).plan.maySkipLockChecks(number);
  }

  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    Part part = partOf(number);
    if (!isTheFirsts.test(number) && !isDue(part)) {
      return Optional.empty();
    }
    Optional<Input> input = part.plan.input(number, vm, left);
    synchronized (this) {
      part.refusals = input.isEmpty() && part.plan.runsEveryNumber() ? part.refusals + 1 : 0;
    }
    return input;
  }

  private synchronized boolean isDue(Part part) {
    double least =
        parts.stream()
            .filter(any -> any.refusals < MAX_REFUSALS)
            .mapToDouble(Part::progress)
            .min()
            .orElseThrow(
                () ->
                    new HarnessException(
                        "these inputs need a sound base of a file system that the guest writes, and races also need the executor and the nbd transport: give --base, or other --inputs"));
    return part.refusals < MAX_REFUSALS && part.progress() <= least;
  }

  @Override
  public Map<String, String> observe(Input input, Observation seen) {
    Part part = partOf(input.number());
    Map<String, String> facts = new HashMap<>(part.plan.observe(input, seen));
    facts.put(PART, part.name);
    return facts;
  }

  @Override
  public void learn(TrialRecord trial) {
    count(trial).ifPresent(plan -> plan.learn(trial));
  }

  @Override
  public void recall(TrialRecord trial) {
    count(trial).ifPresent(plan -> plan.recall(trial));
  }

  /** A trial of an earlier release has no such fact, and was the first plan's. */
  private synchronized Optional<Plan> count(TrialRecord trial) {
    Optional<Part> maker =
        parts.stream()
            .filter(part -> trial.fact(PART).isEmpty() || part.name.equals(trial.fact(PART)))
            .findFirst();
    maker.ifPresent(
        part -> {
          part.seconds += Math.max(1, trial.millis()) / 1000.0;
          part.closeness += Scheduler.numberIn(trial, FocusTracker.CLOSENESS);
          part.titles += (int) trial.titles().stream().filter(titles::add).count();
        });
    return maker.map(part -> part.plan);
  }
}
