package dev.baddir.internal.search;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;

/** Changes to the schedule of a workload, which leave each thread's calls as they are. */
final class Schedules {
  /** A hold that is added names a request up to two to the power of this. */
  private static final int MAGNITUDES = 8;

  private Schedules() {}

  /** Requests nearby are held. Now and then the priorities change, or one more request is held. */
  static List<Step> varied(List<Step> steps, SplittableRandom random) {
    List<Long> before =
        steps.stream()
            .filter(step -> step.operation() == Operation.THREAD)
            .map(step -> step.number(0))
            .distinct()
            .toList();
    List<Long> after = new ArrayList<>(before);
    if (random.nextBoolean()) {
      Collections.shuffle(after, new Random(random.nextLong()));
    }
    List<Step> varied = new ArrayList<>();
    List<Integer> turns = new ArrayList<>();
    for (Step step : steps) {
      switch (step.operation()) {
        case THREAD -> {
          varied.add(Step.of(Operation.THREAD, after.get(before.indexOf(step.number(0)))));
          turns.add(varied.size());
        }
        case HOLD_REQUEST ->
            varied.add(Step.of(Operation.HOLD_REQUEST, near(step.number(0), random)));
        default -> varied.add(step);
      }
    }
    if (!turns.isEmpty() && varied.size() < Workload.MAX_STEPS && random.nextInt(3) == 0) {
      varied.add(
          turns.get(random.nextInt(turns.size())),
          Step.of(Operation.HOLD_REQUEST, 1 + random.nextInt(1 << random.nextInt(MAGNITUDES))));
    }
    return varied;
  }

  private static long near(long request, SplittableRandom random) {
    long distance = 1 + request / 4;
    return Math.min(
        Interleavings.MAX_REQUESTS,
        Math.max(1, request + random.nextLong(-distance, distance + 1)));
  }
}
