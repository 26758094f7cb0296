package dev.baddir.internal.findings;

import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * Asks whether a user with no privileges can set a finding off, once root has mounted the disk. The
 * control is the same case without that user's steps, which must show nothing.
 */
final class PrivilegeCheck {
  /** As with /tmp, anyone may then make names there, and root's files stay root's. */
  private static final Step OPEN_THE_ROOT = Step.of(Operation.CHMOD, "/", "1777");

  private PrivilegeCheck() {}

  /**
   * The evidence of the user nobody's steps and then that of the control, as far as each was tried.
   */
  static List<Evidence> of(Tester tester, Ranking.Candidate ranked, TimeLimit limit) {
    Round round = ranked.input().first();
    // On the lowest rungs it takes root to mount the damage at all.
    if (!tester.finding.kind().isOfTheKernel()
        || !ranked.needs().isAbove(Needs.UNTRUSTED)
        || ranked.attempts().reproduced() == 0
        || ranked.input().rounds().size() > 1
        || workOf(round).isEmpty()) {
      return List.of();
    }
    int tries = ranked.attempts().isIntermittent() ? Tries.TO_MEASURE_A_RATE : 1;
    List<Evidence> evidence = List.of();
    // Opening the root can itself do the harm, and then it is left shut.
    for (boolean opens : new boolean[] {true, false}) {
      Attempts asNobody = untilSeen(tester, caseOf(round, opens, true), limit, tries);
      if (!asNobody.wasSeen()) {
        return List.of(asNobody.on(ranked.needs()));
      }
      Attempts rootAlone = untilSeen(tester, caseOf(round, opens, false), limit, tries);
      if (!rootAlone.wasSeen() && asNobody.reproduced() == 0) {
        asNobody =
            asNobody.and(
                tester.once(asNobody.last().input(), TimeLimit.deciding(tester.finding.kind())));
      }
      evidence = List.of(asNobody.on(ranked.needs()), rootAlone.on(ranked.needs()));
      if (!rootAlone.wasSeen()) {
        break;
      }
    }
    return evidence;
  }

  private static Attempts untilSeen(Tester tester, Case input, TimeLimit limit, int tries) {
    Attempts all = Attempts.NONE;
    while (!all.wasSeen() && all.count() < tries) {
      all = all.and(tester.once(input, limit));
    }
    return all;
  }

  private static int firstAfterMount(Round round) {
    return round.steps().stream().map(Step::operation).toList().indexOf(Operation.MOUNT) + 1;
  }

  /**
   * Anyone can sync, which stands in for the flush of an unmount. Root's other steps are left out.
   */
  private static List<Step> workOf(Round round) {
    int first = firstAfterMount(round);
    return round.steps().stream()
        .skip(first == 0 ? round.steps().size() : first)
        .filter(step -> !step.operation().isGate() && step.operation() != Operation.FSCK)
        .map(step -> step.operation().unmounts() ? Step.of(Operation.SYNC) : step)
        .toList();
  }

  private static Case caseOf(Round round, boolean opens, boolean nobodysWork) {
    List<Step> steps = new ArrayList<>(round.steps().subList(0, firstAfterMount(round)));
    if (opens) {
      steps.add(OPEN_THE_ROOT);
    }
    steps.add(Step.of(Operation.UNPRIVILEGED));
    // A fault is the disk's doing, so the control has it too.
    workOf(round).stream()
        .filter(step -> nobodysWork || step.operation() == Operation.FAULT)
        .forEach(steps::add);
    Collections.addAll(steps, Step.of(Operation.SYNC), Step.of(Operation.SYNC));
    return Case.of(round.withSteps(steps).demanding());
  }
}
