package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** Puts fsck before and after a guided hunt's steps, in one of the ways in which it really runs. */
final class FsckGate {
  /** Only the thorough repair. */
  static final String PLAIN = "";

  private static final String BACKGROUND = "-pB";

  private FsckGate() {}

  /**
   * The flags of a run that comes before the thorough repair, or in the background in its place.
   */
  static String choose(Profile profile, SplittableRandom random) {
    List<String> ways = profile.firstChecks();
    return ways.isEmpty() || random.nextBoolean() ? PLAIN : ways.get(random.nextInt(ways.size()));
  }

  /**
   * @param plain it starts with the thorough repair, and has this damage
   */
  static Round around(Round plain, Mutation damage, String flags) {
    Round round = plain;
    // Without -f, fsck passes over a file system that is marked clean.
    if (!flags.equals(PLAIN) && !flags.contains("f")) {
      round =
          MaybeUfs.ask(plain.image(), ufs -> ufs.superblock().field("fs_clean").setTo(0))
              .map(
                  unclean ->
                      plain.damagedBy(damage.patches().isEmpty() ? unclean : damage.and(unclean)))
              .orElse(plain);
    }
    List<Step> steps = new ArrayList<>(round.steps());
    if (flags.equals(BACKGROUND)
        && suitsBackground(round.image())
        && steps.get(1).operation() == Operation.MOUNT) {
      steps.set(0, Step.of(Operation.MOUNT, "rw"));
      steps.set(1, Step.of(Operation.FSCK, flags));
    } else if (!flags.equals(PLAIN)) {
      steps.add(0, Step.of(Operation.FSCK, flags.replace("B", "")));
    }
    if (steps.get(steps.size() - 1).operation().unmounts()) {
      steps.add(Step.of(Operation.FSCK, "-fn"));
    }
    return round.withSteps(steps).demanding(Demand.FSCK_HOLDS);
  }

  /** Background fsck is only for what soft updates can leave: an image that is safe to mount. */
  private static boolean suitsBackground(Snapshot image) {
    return MaybeUfs.holds(
        image,
        ufs ->
            ufs.hasSoftUpdates() && !ufs.isJournaled() && ufs.check().verdict() != Verdict.UNSAFE);
  }
}
