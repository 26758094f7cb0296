package dev.baddir.hunt;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.images.GuestStore;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.search.Base;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** One corrupt disk, and the guest to try it on. */
public final class Trial {
  final List<Case.Reproduction> attempts = new ArrayList<>();

  /** The disk as fsck left it, if that called it clean. */
  Optional<Snapshot> accepted = Optional.empty();

  private final Vm vm;
  private final Round input;
  private final Workload workload;
  private final Duration limit;

  Trial(Vm vm, Round input, Duration limit) {
    this.vm = vm;
    this.input = input;
    this.workload = input.workload();
    this.limit = limit;
  }

  /** A trial of a saved round, outside any hunt. */
  public static Trial of(Vm vm, Round round) {
    return new Trial(vm, round, TimeLimit.FULL.on(vm, round.image()));
  }

  /** A trial of the sound image that a hunt on this guest starts from. */
  public static Trial ofSoundBase(Vm vm, GuestStore store) {
    Snapshot image = Base.usual(vm.kernel(), store).get(0).make(vm);
    return of(vm, Round.of(Workload.exercise(image.fork()), Round.SOUND));
  }

  /** The disk as it was before the trial, with the workload that the hunt would run. */
  public Round input() {
    return input;
  }

  Stream<Outcome> outcomes() {
    return attempts.stream().map(Case.Reproduction::outcome);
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
    boolean untouched =
        chosen.disk().equals(disk())
            && attempts.isEmpty()
            && round.image().changesSince(input.image()).isEmpty();
    if (untouched) {
      round =
          new Round(
              input.image(),
              chosen.steps(),
              chosen.throughMd(),
              input.change(),
              input.undo(),
              chosen.steps().equals(input.steps()) ? input.demands() : Set.of(),
              input.cuts());
    }
    Outcome outcome = round.run(vm, chosen, limit, disk -> accepted = Optional.of(disk));
    attempts.add(new Case.Reproduction(Case.of(round), outcome));
    return outcome;
  }

  /**
   * As {@link #attempt}, for a test that must not go on after a failure.
   *
   * @throws KernelFailure if the kernel panics or hangs
   */
  public Outcome run(Workload chosen) {
    Outcome outcome = attempt(chosen);
    vm.failureIn(outcome)
        .ifPresent(
            finding -> {
              throw new KernelFailure(
                  finding, "in " + vm.kernel() + "\nafter: " + Text.printable(change()));
            });
    return outcome;
  }
}
