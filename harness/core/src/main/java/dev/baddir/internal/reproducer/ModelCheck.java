package dev.baddir.internal.reproducer;

import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.PossibleOrders;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.oracle.DurabilityOracle;
import dev.baddir.internal.oracle.ModelOracle;
import dev.baddir.internal.oracle.Volumes;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** Watches one trial for {@link Demand#AS_MODELLED} and {@link Demand#DURABLE}. */
public final class ModelCheck {
  private final Round round;
  private final Workload workload;
  private final Semantics semantics;
  private final Optional<Volume> volume;
  private final boolean cuts;
  private final List<Snapshot> unmounted = Collections.synchronizedList(new ArrayList<>());

  /** Over SSH a step gives no answer, and behind a memory disk its writes come later. */
  public ModelCheck(Round round, Vm vm, Workload workload) {
    this.round = round;
    this.workload = workload;
    GuestOs os = GuestOs.of(vm.kernel().system());
    this.semantics = os.semantics();

    this.volume =
        isAskedBy(round)
                && vm.hasExecutor()
                && !round.throughMd()
                && round.undo().isEmpty()
                && round.cuts().isEmpty()
                && appliesTo(round.image(), os)
            ? Volumes.of(round.image(), workload.steps())
            : Optional.empty();
    this.cuts =
        volume.isPresent()
            && round.demands().contains(Demand.DURABLE)
            && !ThreadLayout.hasThreads(workload.steps())
            && 2 * workload.steps().size() < Workload.MAX_STEPS;
    if (cuts) {
      workload.disk().startRecording();
    }
  }

  static boolean isAskedBy(Round round) {
    return round.demands().contains(Demand.AS_MODELLED) || round.demands().contains(Demand.DURABLE);
  }

  /** Whether the model knows a file system, and the guest's own kernel writes it. */
  public static boolean appliesTo(FileSystemType type, GuestOs os) {
    return (type.isUfs() || type.isExt() || type == FileSystemType.FAT)
        && os.driver(type).writes()
        && os.driver(type).mountCall("rw", false).isPresent();
  }

  /** Empty unless the image is sound, and the model {@link #appliesTo} it. */
  public static Optional<Volume> volumeOf(Snapshot image, GuestOs os) {
    return appliesTo(image, os) ? Volumes.of(image) : Optional.empty();
  }

  private static boolean appliesTo(Snapshot image, GuestOs os) {
    return appliesTo(FileSystemType.of(image), os)
        && ImageState.ofUnchanged(image) == ImageState.SOUND;
  }

  /**
   * What to run. For power cuts it has a mark between any two steps, which places them among the
   * writes.
   */
  public Workload workload() {
    if (!cuts) {
      return workload;
    }
    List<Step> marked = new ArrayList<>();
    for (int i = 0; i < workload.steps().size(); i++) {
      Collections.addAll(marked, workload.steps().get(i), DurabilityOracle.markBefore(i + 1));
    }
    return workload.withSteps(marked);
  }

  /** Is told of each step as it reports. The executor goes on from an unmount only after that. */
  public void reported(Step step) {
    if (volume.isPresent() && step.operation().unmounts()) {
      unmounted.add(workload.disk().snapshot());
    }
  }

  /** The outcome without the marks, and with what the model has against it. */
  public Outcome judged(Outcome outcome) {
    if (volume.isEmpty()) {
      return outcome;
    }
    List<StepResult> results =
        IntStream.range(0, outcome.steps().size())
            .filter(i -> !cuts || i % 2 == 0)
            .mapToObj(outcome.steps()::get)
            .toList();
    List<Finding> findings = new ArrayList<>(outcome.findings());
    PossibleOrders orders = new PossibleOrders(semantics, volume.get());
    if (round.demands().contains(Demand.AS_MODELLED)) {
      findings.addAll(
          new ModelOracle(orders, unmounted)
              .judge(results, results.size() == workload.steps().size()));
    }
    if (cuts) {
      Recording recording = workload.disk().stopRecording();
      // A kernel that has given a wrong answer would only be accused again of the same fault.
      if (findings.stream().allMatch(finding -> finding.kind() == Finding.Kind.WARNING)) {
        findings.addAll(new DurabilityOracle(semantics, volume.get(), recording).judge(results));
      }
    }
    return new Outcome(
        outcome.status(),
        findings,
        results,
        outcome.console(),
        outcome.io(),
        outcome.duration(),
        orders.checked());
  }
}
