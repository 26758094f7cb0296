package dev.baddir.internal.oracle;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.hunt.Trial;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Guarantee;
import dev.baddir.internal.model.Volume;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Finding.Kind;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Holds the states that a power cut could leave during one trial to what its calls had promised.
 * The disk is one that keeps each write which it has acknowledged.
 */
public final class DurabilityOracle implements Oracle {
  /** The states within steps that are judged, besides those between them. */
  private static final int MAX_STATES = 100;

  /** e2fsck takes tens of milliseconds for a state, and the Java reader less than one. */
  private static final int MAX_SLOW_STATES = 4;

  private record Cut(Snapshot image, List<Guarantee> guarantees, String when) {}

  @Override
  public void judge(Trial trial, Ruling ruling) {
    Optional<Volume> volume = trial.volume(ruling, Kind.LOST_DATA);
    if (!ruling.hasOnlyWarnings()) {
      ruling.cannotJudge("the kernel had failed already", Kind.LOST_DATA);
      return;
    }
    if (volume.isEmpty() || trial.outcome().disks().recording().isEmpty()) {
      return;
    }
    List<StepResult> results = trial.outcome().steps();
    Recording recording = trial.outcome().disks().recording().orElseThrow();
    Promises promises =
        Promises.of(
            new FileSystemModel(trial.os().semantics(), volume.get()).watchingDurability(false),
            results,
            0);
    boolean isQuick = trial.profile().type().isUfs();
    List<Cut> cuts = cutsBetweenSteps(recording, promises, isQuick);
    if (cuts.isEmpty()) {
      ruling.cannotJudge("no cut could be held to a promise", Kind.LOST_DATA);
    }
    cuts.stream()
        .skip(isQuick ? 0 : Math.max(0, cuts.size() - MAX_SLOW_STATES))
        .forEach(cut -> judge(cut, ruling));
    if (isQuick && !cuts.isEmpty() && ruling.hasOnlyWarnings()) {
      for (CrashState state : recording.states(DiskModel.ordered().limit(MAX_STATES))) {
        int step = promises.stepOf(state);
        if (step < promises.during().size()
            && !promises.during().get(step).isEmpty()
            && state.mayFollow(Vm.markBefore(step))) {
          judge(
              new Cut(
                  state.disk().snapshot(),
                  promises.during().get(step),
                  "during `" + results.get(step).step() + "`"),
              ruling);
        }
      }
    }
  }

  /** Where judging is slow, only those just after a call has promised something. */
  private static List<Cut> cutsBetweenSteps(
      Recording recording, Promises promises, boolean isQuick) {
    List<Cut> cuts = new ArrayList<>();
    VirtualDisk disk = recording.base().fork();
    boolean written = false;
    int step = 0;
    for (Recording.Event event : recording.events()) {
      if (event instanceof Recording.Write write) {
        write.applyTo(disk);
        written = true;
      } else if (step < promises.after().size()
          && event.equals(new Recording.Mark(Vm.markBefore(step + 1)))) {
        List<Guarantee> now = promises.after().get(step);
        boolean promisesMore = !promises.during().get(step++).containsAll(now);
        if ((promisesMore || (isQuick && written && !now.isEmpty()))
            && !ExtJournal.needsKernel(disk)) {
          cuts.add(new Cut(disk.snapshot(), now, "between two steps"));
        }
        written = false;
      }
    }
    return cuts;
  }

  private static void judge(Cut cut, Ruling ruling) {
    Promises.examine(cut.image, cut.guarantees)
        .broken()
        .ifPresentOrElse(
            broken ->
                broken.forEach(
                    (guarantee, loss) ->
                        ruling.found(
                            Finding.of(
                                    Kind.LOST_DATA,
                                    loss.title(),
                                    "after a cut " + cut.when + ", " + loss.detail())
                                .on(guarantee.by()))),
            () ->
                ruling.cannotJudge(
                    "a cut " + cut.when + " leaves a disk that cannot be read", Kind.LOST_DATA));
  }
}
