package dev.baddir.internal.reproducer;

import dev.baddir.run.Case;
import dev.baddir.run.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;

/**
 * Asks whether a user with no privileges can set a finding off, once root has mounted the disk. The
 * control is the same case without that user's steps, which must show nothing.
 */
public final class PrivilegeCheck implements Procedure {
  private final Finding finding;
  private final Ranking.Candidate ranked;
  private final TimeLimit limit;
  private final int tries;

  /** The files are root's. Opening them up can itself do the harm, and then they are left shut. */
  private boolean shares = true;

  private Attempts asNobody;
  private Attempts rootAlone;

  public PrivilegeCheck(Finding finding, Ranking.Candidate ranked, TimeLimit limit) {
    this.finding = finding;
    this.ranked = ranked;
    this.limit = limit;
    Case input = ranked.attempts().input();
    // On the lowest rungs it takes root to mount the damage at all.
    boolean applies =
        finding.kind().isOfTheKernel()
            && ranked.needs().compareTo(Needs.UNTRUSTED) < 0
            && ranked.attempts().reproduced() > 0
            && input.rounds().size() == 1
            && !workOf(input.first()).isEmpty();
    this.tries = !applies ? 0 : ranked.attempts().isIntermittent() ? Tries.TO_MEASURE_A_RATE : 1;
    this.asNobody = Attempts.none(caseWith(true));
    this.rootAlone = Attempts.none(caseWith(false));
  }

  private static int firstAfterMount(Round round) {
    return round.steps().stream().map(Step::operation).toList().indexOf(Operation.MOUNT) + 1;
  }

  /**
   * Anyone can sync, which stands in for the flush of an unmount. Root's other steps are left out.
   */
  private static List<Step> workOf(Round round) {
    int first = firstAfterMount(round);
    List<Step> work = new ArrayList<>();
    for (Step step :
        round.steps().subList(first == 0 ? round.steps().size() : first, round.steps().size())) {
      if (step.operation().unmounts()) {
        work.add(Step.of(Operation.SYNC));
      } else if (!step.operation().isGate() && step.operation() != Operation.FSCK) {
        work.add(step);
      }
    }
    return work;
  }

  private Case caseWith(boolean nobodysWork) {
    Round round = ranked.attempts().input().first();
    List<Step> steps = new ArrayList<>(round.steps().subList(0, firstAfterMount(round)));
    if (shares) {
      steps.add(Step.of(Operation.SHARE, "/"));
    }
    steps.add(Step.of(Operation.UNPRIVILEGED));
    // A fault is the disk's doing, so the control has it too.
    workOf(round).stream()
        .filter(step -> nobodysWork || step.operation() == Operation.FAULT)
        .forEach(steps::add);
    Collections.addAll(steps, Step.of(Operation.SYNC), Step.of(Operation.SYNC));
    return Case.of(round.withSteps(steps).demanding());
  }

  @Override
  public boolean isDone() {
    if (!asNobody.wasSeen()) {
      return asNobody.count() >= tries;
    }
    return rootAlone.wasSeen() || (rootAlone.count() >= tries && !awaitsFullLimit());
  }

  /** A hang under a short limit gets one try under the full one. */
  private boolean awaitsFullLimit() {
    return asNobody.reproduced() == 0
        && asNobody.all().get(asNobody.count() - 1).seen().isPresent();
  }

  @Override
  public void advance(Reproducer reproducer) {
    if (!asNobody.wasSeen() || rootAlone.count() >= tries) {
      TimeLimit now = asNobody.wasSeen() ? TimeLimit.deciding(finding.kind()) : limit;
      asNobody = asNobody.and(reproducer.run(asNobody.input(), Target.of(finding), now, Tries.ONE));
      return;
    }
    rootAlone =
        rootAlone.and(reproducer.run(rootAlone.input(), Target.of(finding), limit, Tries.ONE));
    if (rootAlone.wasSeen() && shares) {
      shares = false;
      asNobody = Attempts.none(caseWith(true));
      rootAlone = Attempts.none(caseWith(false));
    }
  }

  /** That of the user nobody's steps and then that of the control, as far as each was tried. */
  public List<Evidence> evidence() {
    return Stream.of(asNobody, rootAlone)
        .filter(attempts -> attempts.count() > 0)
        .map(attempts -> attempts.on(ranked.needs()))
        .toList();
  }
}
