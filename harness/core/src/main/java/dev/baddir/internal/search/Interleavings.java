package dev.baddir.internal.search;

import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The ways in which the steps of threads have met. Lines of code do not tell them apart, since a
 * race runs the same lines in another order.
 */
final class Interleavings {
  static final int MAX_REQUESTS = 2000;

  /**
   * One step began while another was under way.
   *
   * @param held the magnitude of the number of the request that was held
   * @param overtook whether the second ended first, and so did not wait for the first
   */
  private record Meeting(
      Operation first,
      int held,
      Operation second,
      boolean overtook,
      int firstStatus,
      int secondStatus) {}

  private final Set<Long> seen = new HashSet<>();

  /** For each operation, an estimate of the number of its last request. */
  private final Map<Operation, Double> lastRequest = new EnumMap<>(Operation.class);

  /** Returns a signal for each of a trial's meetings. */
  synchronized Set<Long> add(List<StepResult> results) {
    Set<Long> met = new HashSet<>();
    for (int i = 0; i < results.size(); i++) {
      if (results.get(i).step().operation() == Operation.HOLD_REQUEST) {
        addWindow(
            (int) results.get(i).step().number(0), results.subList(i + 1, results.size()), met);
      }
    }
    seen.addAll(met);
    return met;
  }

  private void addWindow(int request, List<StepResult> rest, Set<Long> met) {
    List<StepResult> turn = rest.stream().takeWhile(result -> result.thread() != 0).toList();
    List<StepResult> others =
        rest.stream()
            .skip(turn.size())
            .takeWhile(result -> result.step().operation() != Operation.RELEASE)
            .filter(result -> result.thread() != 0)
            .toList();
    for (StepResult first : turn) {
      for (StepResult second : others) {
        if (first.overlaps(second) && first.began() < second.began()) {
          met.add(
              Signals.numberOf(
                  new Meeting(
                          first.step().operation(),
                          Integer.highestOneBit(request),
                          second.step().operation(),
                          second.ended() < first.ended(),
                          first.status(),
                          second.status())
                      .toString()));
        }
      }
    }
    // Calls also overlap when one sleeps for a timer, so only the disk can say that it held one.
    boolean wasHeld =
        rest.stream()
            .filter(result -> result.step().operation() == Operation.RELEASE)
            .limit(1)
            .anyMatch(release -> !release.output().isBlank());
    // The estimate settles where three holds of four are reached.
    double factor = wasHeld ? 1.1 : 0.75;
    // A turn that only keeps a file locked always reaches its hold, and so teaches nothing.
    if (!others.isEmpty() && !turn.isEmpty() && turn.get(0).step().operation() != Operation.TOUCH) {
      turn.stream()
          .map(result -> result.step().operation())
          .distinct()
          .forEach(
              operation ->
                  lastRequest.put(
                      operation,
                      Math.max(0.2, Math.min(MAX_REQUESTS / 8.0, estimate(operation) * factor))));
    }
  }

  private double estimate(Operation operation) {
    return lastRequest.getOrDefault(operation, 2.0);
  }

  /** How many requests a step is likely to make at most. */
  synchronized int requestsOf(Operation operation) {
    return (int) Math.round(estimate(operation));
  }

  synchronized int count() {
    return seen.size();
  }
}
