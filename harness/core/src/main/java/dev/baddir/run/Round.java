package dev.baddir.run;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.ImageState;
import dev.baddir.internal.oracle.Oracle;
import dev.baddir.internal.oracle.Ruling;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;

/**
 * One disk and what is done with it.
 *
 * @param fileSystem what the image is mounted as, however damaged it is
 * @param demands what is held against the guest besides panics and hangs
 */
public record Round(
    Snapshot image,
    FileSystemType fileSystem,
    Origin origin,
    List<Step> steps,
    boolean throughMd,
    Set<Demand> demands) {
  /**
   * How an image came about.
   *
   * @param change the same in words
   * @param sound whether it is said to be sound, which a checker has yet to confirm
   * @param undo turns the image back into its sound base; empty if that is not known
   * @param cuts the power cuts that left it
   */
  public record Origin(String change, boolean sound, List<Patch> undo, List<PowerCut> cuts) {}

  /** The origin of an image that has no damage. */
  public static final Origin SOUND =
      new Origin("none: the image is sound", true, List.of(), List.of());

  /** The origin of an image of which nothing is known. */
  public static final Origin AS_GIVEN = new Origin("as given", false, List.of(), List.of());

  /** A workload's steps, on its disk as that is now. */
  public static Round of(Workload workload, Origin origin) {
    Snapshot image = workload.disk().snapshot();
    return new Round(
        image,
        workload.fileSystem().orElseGet(() -> FileSystemType.of(image)),
        origin,
        workload.steps(),
        workload.throughMd(),
        Set.of());
  }

  /** The same, for a disk that is not sound, with its change in words. */
  public static Round of(Workload workload, String change) {
    return of(workload, AS_GIVEN).saying(change);
  }

  public String change() {
    return origin.change;
  }

  /** Whether it has damage, and its base is known. */
  public boolean hasKnownDamage() {
    return !origin.undo.isEmpty();
  }

  /** The same steps on another image of this file system. */
  public Round on(Snapshot other, Origin its) {
    return new Round(other, fileSystem, its, steps, throughMd, demands);
  }

  /** The same, with other words for its change. */
  public Round saying(String change) {
    return on(image, new Origin(change, false, origin.undo, origin.cuts));
  }

  /** The same, knowing the image that this one was made from. */
  public Round from(Snapshot base) {
    List<Patch> undo = base.changesSince(image);
    return on(image, new Origin(change(), origin.sound && undo.isEmpty(), undo, origin.cuts));
  }

  /** The same steps on its base with this damage, in the place of any that it has. */
  public Round damagedBy(Mutation damage) {
    Snapshot base = base();
    VirtualDisk disk = base.fork();
    disk.apply(damage);
    Round damaged = on(disk.snapshot(), origin).saying(damage.description()).from(base);
    return damaged.hasKnownDamage() ? damaged : undamaged();
  }

  /** The same, on an image that these power cuts left. */
  public Round after(List<PowerCut> cuts) {
    return on(image, new Origin(change(), origin.sound, origin.undo, List.copyOf(cuts)));
  }

  /** The same steps on the base, if that is known. */
  public Round undamaged() {
    return hasKnownDamage() ? on(base(), SOUND).after(origin.cuts) : this;
  }

  public Round demanding(Demand... all) {
    return new Round(image, fileSystem, origin, steps, throughMd, Set.of(all));
  }

  public Round withSteps(List<Step> others) {
    return new Round(image, fileSystem, origin, others, throughMd, demands);
  }

  /** The same with one more step, at this index. */
  public Round adding(int index, Step step) {
    List<Step> all = new ArrayList<>(steps);
    all.add(index, step);
    return withSteps(all);
  }

  public Round without(Predicate<Step> unwanted) {
    return withSteps(steps.stream().filter(unwanted.negate()).toList());
  }

  /** The same, with no mount that takes an unclean image by force. */
  public Round unforced() {
    return ImageState.isUnclean(image)
        ? withSteps(
            steps.stream()
                .map(step -> step.withOptions(options -> options.remove("force")))
                .toList())
        : this;
  }

  public Round throughMd(boolean value) {
    return new Round(image, fileSystem, origin, steps, value, demands);
  }

  /** The steps, on a fresh copy of the image. */
  public Workload workload() {
    return new Workload(image.fork(), steps, throughMd, Optional.of(fileSystem));
  }

  /** The image without its damage, as far as that is known. */
  public Snapshot base() {
    if (!hasKnownDamage()) {
      return image;
    }
    VirtualDisk disk = image.fork();
    disk.apply(new Mutation("", origin.undo));
    return disk.snapshot();
  }

  /** Whether its image is said to be sound, and a checker agrees. */
  public boolean isSound() {
    return state() == ImageState.SOUND;
  }

  /** Whether its image was in use when the power went, and has had no recovery and no damage. */
  public boolean isLeftByACut() {
    return state() == ImageState.LEFT_BY_A_CUT;
  }

  private ImageState state() {
    if (!hasKnownDamage() && !origin.cuts.isEmpty()) {
      return ImageState.LEFT_BY_A_CUT;
    }
    return origin.sound ? ImageState.of(image) : ImageState.DAMAGED;
  }

  /**
   * Runs this round on a guest as it is. The outcome's findings include any demand that was not
   * met.
   */
  public Outcome run(Vm vm, Duration limit) {
    return run(vm, workload(), limit);
  }

  /** As {@link #run(Vm, Duration)}, on a copy that the caller has made with {@link #workload}. */
  public Outcome run(Vm vm, Workload workload, Duration limit) {
    return judged(
        vm,
        workload,
        demands.contains(Demand.DURABLE)
            ? vm.record(workload, limit)
            : vm.attempt(workload, limit));
  }

  /** As {@link #run(Vm, Duration)}, and the outcome has a recording of the disk. */
  public Outcome record(Vm vm, Duration limit) {
    Workload workload = workload();
    return judged(vm, workload, vm.record(workload, limit));
  }

  private Outcome judged(Vm vm, Workload workload, Outcome outcome) {
    GuestOs os = GuestOs.of(vm.kernel().system());
    // An image that the user brought may well be sound, but only the model needs to know.
    boolean sound =
        !Collections.disjoint(demands, Set.of(Demand.AS_MODELLED, Demand.DURABLE))
            && !hasKnownDamage()
            && origin.cuts.isEmpty()
            && ImageState.of(image) == ImageState.SOUND;
    Ruling ruling = new Ruling(sound || origin.sound ? outcome.withoutSlowness() : outcome);
    demands.stream()
        .sorted()
        .forEach(
            demand ->
                demand.oracle.judge(
                    new Oracle.Trial(
                        os, os.profile(fileSystem), image, base(), sound, workload, outcome),
                    ruling));
    return ruling.outcome();
  }
}
