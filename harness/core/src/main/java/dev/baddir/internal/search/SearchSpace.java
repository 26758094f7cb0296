package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * What a search has to choose from.
 *
 * @param workloads by name; empty to make them up
 * @param guided whether it goes by coverage, where there is any
 */
public record SearchSpace(
    Campaign campaign,
    Bases bases,
    Corpus corpus,
    CoverageTracker coverage,
    boolean guided,
    Map<String, List<Step>> workloads,
    CheckHash hash,
    Fsck fsck,
    boolean throughMd) {
  /** Whether fsck comes before the mount. */
  public enum Fsck {
    NEVER,
    /** Holm's control: only a thorough repair, which is not judged. */
    REPAIRS,
    /** In each of the ways in which it really runs, and its own faults are findings. */
    IS_TESTED
  }

  /** For a search that mounts its bases as they are, and makes up its workloads. */
  public static SearchSpace of(
      Campaign campaign, Bases bases, Corpus corpus, CoverageTracker coverage) {
    return new SearchSpace(
        campaign, bases, corpus, coverage, true, Map.of(), CheckHash.RECOMPUTE, Fsck.NEVER, false);
  }

  /** The one source of a trial's choices. */
  SplittableRandom randomFor(long number) {
    return new SplittableRandom(new SplittableRandom(campaign.seed()).nextLong() + number).split();
  }

  /** The name of one of the user's workloads if there are any, and else of a built-in one. */
  String anyWorkloadFor(Base base, SplittableRandom random) {
    if (!workloads.isEmpty()) {
      return List.copyOf(workloads.keySet()).get(random.nextInt(workloads.size()));
    } else if (!base.profile.writes()) {
      return "read-only";
    }
    List<String> names =
        Workload.presets().stream()
            .filter(preset -> base.profile.hasSnapshots() || !preset.equals("snapshot"))
            .toList();
    return random.nextInt(8) == 0 ? "look-ups" : names.get(random.nextInt(names.size()));
  }

  List<Step> stepsOf(String workload) {
    return workloads.containsKey(workload) ? workloads.get(workload) : Workload.named(workload);
  }

  /** An input with these changes, mounted in the way that the search asks for. */
  Input input(
      Base base,
      List<Input.Change> changes,
      List<Step> steps,
      String check,
      Map<String, String> traits) {
    Mutation damage = Input.damageOf(changes);
    // Each change comes with its own check-hash, which holds unless another is in the same
    // structure.
    if (hash == CheckHash.RECOMPUTE
        && changes.size() > 1
        && damage.patches().stream().map(Patch::offset).distinct().count()
            < damage.patches().size()) {
      damage = base.damages().sealed(damage);
    }
    Round round = base.start.withSteps(steps).throughMd(throughMd).damagedBy(damage);
    if (fsck == Fsck.NEVER) {
      round = round.hasKnownDamage() ? round : round.demanding(Demand.AS_MODELLED);
    } else if (base.profile.repairer().isEmpty()) {
      throw new HarnessException(
          "the "
              + campaign.kernel().guest()
              + " guest has no fsck for "
              + (round.fileSystem().isUfs()
                  ? "UFS: use a FreeBSD guest, or --base ext3"
                  : Words.of(round.fileSystem())));
    } else {
      round = round.adding(0, Step.of(Operation.REPAIR));
      round = fsck == Fsck.IS_TESTED ? FsckGate.around(round, damage, check) : round;
    }
    return new Input(base, changes, steps, check, round, base.limit, traits);
  }
}
