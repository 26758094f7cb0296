package dev.baddir.run;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.ModelCheck;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.PowerCut;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One disk and what is done with it.
 *
 * @param change how the image came about, in words
 * @param undo turns the image back into its sound base; empty if that is not known
 * @param demands what is held against the guest besides panics and hangs
 * @param cuts the power cuts that left the image; empty if none did
 */
public record Round(
    Snapshot image,
    List<Step> steps,
    boolean throughMd,
    String change,
    List<Patch> undo,
    Set<Demand> demands,
    List<PowerCut> cuts) {
  /** The change of an image that has none. */
  public static final String SOUND = "none: the image is sound";

  /** A round on an image that no power cut left. */
  public Round(
      Snapshot image,
      List<Step> steps,
      boolean throughMd,
      String change,
      List<Patch> undo,
      Set<Demand> demands) {
    this(image, steps, throughMd, change, undo, demands, List.of());
  }

  /** A workload's steps, on its disk as that is now. */
  public static Round of(Workload workload, String change) {
    return new Round(
        workload.disk().snapshot(),
        workload.steps(),
        workload.throughMd(),
        change,
        List.of(),
        Set.of());
  }

  /** The same, knowing the image that this one was made from. */
  public Round from(Snapshot base) {
    return new Round(image, steps, throughMd, change, base.changesSince(image), demands, cuts);
  }

  public Round demanding(Demand... all) {
    return new Round(image, steps, throughMd, change, undo, Set.of(all), cuts);
  }

  public Round withSteps(List<Step> others) {
    return new Round(image, others, throughMd, change, undo, demands, cuts);
  }

  /** The same, on an image that these power cuts left. */
  public Round after(List<PowerCut> all) {
    return new Round(image, steps, throughMd, change, undo, demands, List.copyOf(all));
  }

  /** The same steps on the base, if that is known. */
  public Round undamaged() {
    return undo.isEmpty()
        ? this
        : new Round(base(), steps, throughMd, SOUND, List.of(), demands, cuts);
  }

  /** The steps, on a fresh copy of the image. */
  public Workload workload() {
    return new Workload(image.fork(), steps, throughMd);
  }

  /** The image without its damage, as far as that is known. */
  public Snapshot base() {
    VirtualDisk disk = image.fork();
    disk.apply(new Mutation("", undo));
    return disk.snapshot();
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
    return run(vm, workload, limit, accepted -> {});
  }

  /**
   * The same, with a listener that is shown the disk that a repair called clean, if {@link
   * Demand#FSCK_HOLDS}.
   */
  public Outcome run(Vm vm, Workload workload, Duration limit, Consumer<Snapshot> accepted) {
    AtomicReference<@Nullable Snapshot> repaired = new AtomicReference<>();
    // Over SSH the guest does not wait for the host, and behind a memory disk its writes come
    // later.
    boolean seesRepair = demands.contains(Demand.FSCK_HOLDS) && vm.hasExecutor() && !throughMd;
    ModelCheck model = new ModelCheck(this, vm, workload);
    Outcome outcome =
        model.judged(
            vm.attempt(
                model.workload(),
                limit,
                step -> {
                  model.reported(step);
                  if (seesRepair && step.operation() == Operation.REPAIR) {
                    repaired.set(workload.disk().snapshot());
                  }
                }));
    outcome
        .last(Operation.REPAIR)
        .filter(StepResult::succeeded)
        .map(any -> repaired.get())
        .ifPresent(accepted);
    List<Finding> findings =
        Stream.concat(
                outcome.findings().stream(),
                demands.stream()
                    .sorted()
                    .flatMap(
                        demand ->
                            demand.unmet(
                                this,
                                GuestOs.of(vm.kernel().system()),
                                Optional.ofNullable(repaired.get()),
                                workload.disk(),
                                outcome)))
            .sorted(Comparator.comparing(Finding::kind))
            .toList();
    return new Outcome(
        outcome.status(),
        findings,
        outcome.steps(),
        outcome.console(),
        outcome.io(),
        outcome.duration(),
        outcome.checkedCalls());
  }
}
