package dev.baddir.internal.search;

import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** One trial number, while a {@link Source} draws its input. */
public final class Turn {
  public final long number;
  public final Vm vm;
  public final SplittableRandom random;

  /** The entries of the source's own sort that may be mutated, the oldest first. */
  final List<Corpus.Entry> parents;

  final Scheduler scheduler;
  private final Bases bases;
  private final int basesBefore;
  boolean turnedDown;

  Turn(SearchSpace space, long number, Vm vm, List<Corpus.Entry> parents, Scheduler scheduler) {
    this.number = number;
    this.vm = vm;
    this.random = space.randomFor(number);
    this.parents = parents;
    this.scheduler = scheduler;
    this.bases = space.bases();
    this.basesBefore = bases.made();
  }

  /**
   * Whether such an input is worth a trial. Making a base can take seconds, so one that is new
   * always gets its trial.
   */
  public boolean admits(Map<String, String> traits) {
    turnedDown = !scheduler.wants(traits) && bases.made() == basesBefore;
    return !turnedDown;
  }

  public <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  public Base anyBase() {
    return bases.at(random.nextInt(bases.count()), vm);
  }

  /** The steps of one of the parents. Empty while there is none. */
  public List<Step> anyParentsSteps() {
    return parents.isEmpty() ? List.of() : any(parents).input().steps();
  }
}
