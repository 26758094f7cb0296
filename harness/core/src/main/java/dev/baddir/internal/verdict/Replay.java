package dev.baddir.internal.verdict;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The experiment that runs a finding's case on a fresh guest, before every oracle that applies. */
public record Replay(VmPool guests, SavedFinding saved, Case input) implements Experiment {
  /** A patch that only takes a check away leaves the damage to be found on the disk. */
  public Replay {
    Round last = input.last();
    if (last.isSound()) {
      boolean mounted =
          last.steps().stream()
              .map(Step::operation)
              .filter(step -> step == Operation.MOUNT || step.unmounts())
              .reduce((earlier, later) -> later)
              .equals(Optional.of(Operation.MOUNT));
      if (mounted
          && last.steps().size() < Workload.MAX_STEPS
          && !ThreadLayout.endsAmongThreads(last.steps())) {
        last = last.adding(last.steps().size(), Step.of(Operation.UMOUNT));
      }
      Demand[] all =
          Stream.concat(last.demands().stream(), Stream.of(Demand.AS_MODELLED))
              .distinct()
              .toArray(Demand[]::new);
      input = input.with(input.rounds().size() - 1, last.demanding(all));
    }
  }

  @Override
  public Kernel kernel() {
    return guests.kernel();
  }

  @Override
  public Attempts.Attempt attempt(int number) {
    return guests
        .withVm(
            vm ->
                Reproducer.on(vm)
                    .run(input, Target.any(saved::recursAs), TimeLimit.FULL, Tries.ONE))
        .all()
        .get(0);
  }

  @Override
  public boolean isStopped() {
    return guests.isStopped();
  }

  /** A program that checks nothing has no faults, so fsck must be seen to accept a sound image. */
  @Override
  public Optional<String> obstacle() {
    if (!saved.kind().isOfTheChecker()) {
      return Optional.empty();
    }
    Round round = input.first().undamaged();
    if (round.fileSystem().isUfs()) {
      VirtualDisk disk = VirtualDisk.blank(4 << 20);
      Ufs.format(disk, UfsOptions.plain(), 1, Contents.sample());
      round = Round.of(Workload.of(disk), Round.SOUND);
    }
    Case control = Case.of(round.withSteps(List.of(Step.of(Operation.REPAIR))).demanding());
    boolean works =
        guests
            .withVm(control::reproduce)
            .last(Operation.REPAIR)
            .filter(repair -> FsckReport.parse(repair.status(), repair.output()).saysClean())
            .isPresent();
    return works ? Optional.empty() : Optional.of("this fsck does not even accept a sound image");
  }
}
