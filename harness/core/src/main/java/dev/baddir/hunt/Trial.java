package dev.baddir.hunt;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.internal.search.Bases;
import dev.baddir.internal.search.RecipeImages;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BiConsumer;

/** One corrupt disk, and the guest to try it on. */
public final class Trial {
  private final Vm vm;
  private final Round input;
  private final Workload workload;
  private final Duration limit;
  private final BiConsumer<Case, Outcome> results;
  private boolean untried = true;

  Trial(Vm vm, Round input, Duration limit, BiConsumer<Case, Outcome> results) {
    this.vm = vm;
    this.input = input;
    this.workload = input.workload();
    this.limit = limit;
    this.results = results;
  }

  /** A trial of a saved round, outside any hunt. */
  public static Trial of(Vm vm, Round round) {
    return new Trial(vm, round, TimeLimit.FULL.on(vm, round.image()), (tried, outcome) -> {});
  }

  /** A trial of the sound image that a hunt on this guest starts from. */
  public static Trial ofSoundBase(Vm vm, GuestStore store) {
    Recipe first =
        Bases.suiting(vm.kernel().system(), Recipe.Hunted.ALWAYS).get(0).recipe().orElseThrow();
    return of(
        vm, Round.of(Workload.exercise(RecipeImages.of(first, vm, store).fork()), Round.SOUND));
  }

  /** The disk as it was before the trial, with the workload that the hunt would run. */
  public Round input() {
    return input;
  }

  public Vm vm() {
    return vm;
  }

  public VirtualDisk disk() {
    return workload.disk();
  }

  /** What was done to the disk, in words. */
  public String change() {
    return input.change();
  }

  /** The workload that the hunt would run. */
  public Workload workload() {
    return workload;
  }

  /** Runs a workload, and says what came of it. The hunt follows up any finding. */
  public Outcome attempt(Workload chosen) {
    Round round = Round.of(chosen, input.change());
    if (untried
        && chosen.disk().equals(disk())
        && round.image().changesSince(input.image()).isEmpty()) {
      round =
          (chosen.steps().equals(input.steps())
                  ? input
                  : input.withSteps(chosen.steps()).demanding())
              .throughMd(chosen.throughMd());
    }
    untried = false;
    Outcome outcome =
        round.run(
            vm,
            new Workload(
                chosen.disk(), chosen.steps(), chosen.throughMd(), Optional.of(round.fileSystem())),
            limit);
    results.accept(Case.of(round), outcome);
    return outcome;
  }

  /**
   * As {@link #attempt}, for a test that must not go on after a failure.
   *
   * @throws KernelFailure if the kernel panics or hangs
   */
  public Outcome run(Workload chosen) {
    Outcome outcome = attempt(chosen);
    Optional<Finding> failure = vm.failureIn(outcome);
    if (failure.isPresent()) {
      throw new KernelFailure(
          failure.get(), "in " + vm.kernel() + "\nafter: " + Text.printable(change()));
    }
    return outcome;
  }
}
