package dev.baddir.crash;

import dev.baddir.disk.DiskModel;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.internal.support.Reduction;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.workload.PowerCut;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** Finds the fewest steps after which some power cut still leads a recovery to a finding. */
final class WorkloadShrinker {
  private static final Duration BUDGET = Duration.ofSeconds(75);

  private final Vm vm;
  private final Campaign campaign;
  private final RecordedWorkload recorded;
  private final List<PowerCut> cuts;
  private final int nice;

  WorkloadShrinker(Vm vm, Campaign campaign, StateChecker states, int nice) {
    this.vm = vm;
    this.campaign = campaign;
    this.recorded = states.recorded;
    this.cuts = states.cuts();
    this.nice = nice;
  }

  /** Offers the campaign a smaller case. False if there is none. */
  boolean shrink(Finding finding, Recovery recovery) {
    long deadline = System.nanoTime() + BUDGET.toNanos();
    List<Case> smaller = new ArrayList<>();
    Reduction.of(
        recorded.steps(),
        steps -> {
          Optional<Case> input = worstCut(steps, recovery).map(round -> Case.of(round.after(cuts)));
          return input.isPresent()
              && Reproducer.on(vm)
                  .run(input.get(), Target.of(finding), TimeLimit.SHORT, Tries.ONE_ON_A_USED_GUEST)
                  .wasSeen()
              && smaller.add(input.get());
        },
        () -> System.nanoTime() > deadline || campaign.isOver());
    if (!smaller.isEmpty()) {
      campaign.replace(vm, finding.title(), smaller.get(smaller.size() - 1));
    }
    return !smaller.isEmpty();
  }

  /** Records some steps, and cuts where that leaves the most for fsck to do. */
  private Optional<Round> worstCut(List<Step> steps, Recovery recovery) {
    Workload workload =
        RecordedWorkload.workload(recorded.subject(), recorded.recording().base(), steps);
    workload.disk().startRecording();
    vm.attempt(workload, RecordedWorkload.limitFor(vm));
    return StreamSupport.stream(
            workload
                .disk()
                .stopRecording()
                .states(DiskModel.of(DiskModel.Ordering.PREFIX).limit(200))
                .spliterator(),
            false)
        .map(state -> Map.entry(state, DiskJudge.afterCut(state.disk().snapshot())))
        .filter(cut -> cut.getValue().verdict() != Verdict.UNSAFE)
        .max(Comparator.comparingInt(cut -> cut.getValue().problems().size()))
        .map(
            cut ->
                recovery.of(
                    cut.getKey().disk().snapshot(),
                    cut.getKey()
                        + " of: "
                        + Stream.concat(Stream.of(recorded.subject().mount()), steps.stream())
                            .map(Step::toString)
                            .collect(Collectors.joining("; "))
                        + "; umount",
                    List.of(),
                    nice));
  }
}
