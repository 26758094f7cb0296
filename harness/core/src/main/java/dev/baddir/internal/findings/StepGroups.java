package dev.baddir.internal.findings;

import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * The ways to divide a round's steps into groups that may go together. A group is a list of
 * indexes.
 */
record StepGroups(Round round, Finding.Kind kind) {
  private Operation operationAt(int index) {
    return round.steps().get(index).operation();
  }

  private int size() {
    return round.steps().size();
  }

  /** Each step that may go, from an index on. */
  List<List<Integer>> singles(int from, Predicate<Operation> mayGo) {
    List<List<Integer>> groups = new ArrayList<>();
    for (int i = from; i < size(); i++) {
      if (isFixed(i)) {
        continue;
      }
      if (operationAt(i).unmounts() && i + 1 < size() && operationAt(i + 1) == Operation.MOUNT) {
        groups.add(List.of(i, i + 1)); // Either alone would leave a workload that cannot run.
      } else if (mayGo.test(operationAt(i))) {
        groups.add(List.of(i));
      }
    }
    return groups;
  }

  /** The calls that have one key. */
  List<List<Integer>> alike(Function<Step, Object> key) {
    Map<Object, List<Integer>> groups = new LinkedHashMap<>();
    for (int i = 0; i < size(); i++) {
      if (!operationAt(i).unmounts() && !operationAt(i).schedules() && !isFixed(i)) {
        groups.computeIfAbsent(key.apply(round.steps().get(i)), any -> new ArrayList<>()).add(i);
      }
    }
    return List.copyOf(groups.values());
  }

  /** The whole schedule. What shows without it is no race. */
  List<List<Integer>> schedule() {
    List<Integer> all =
        IntStream.range(0, size()).filter(i -> operationAt(i).schedules()).boxed().toList();
    return all.isEmpty() ? List.of() : List.of(all);
  }

  /** A window runs from a {@code thread} step to the last of the releases that follow it. */
  List<List<Integer>> windows() {
    List<List<Integer>> windows = new ArrayList<>();
    for (List<Integer> stretch : new ThreadLayout(round.steps()).stretches()) {
      if (operationAt(stretch.get(0)) == Operation.THREAD) {
        windows.add(new ArrayList<>());
      }
      stretch.stream()
          .filter(i -> operationAt(i) != Operation.JOIN)
          .forEach(windows.get(windows.size() - 1)::add);
    }
    windows.removeIf(List::isEmpty);
    return windows;
  }

  /** A turn runs from a {@code thread} step to the next one, or to a release. */
  List<List<Integer>> turns() {
    List<List<Integer>> turns = new ArrayList<>();
    boolean inTurn = false;
    for (int i = 0; i < size(); i++) {
      Operation operation = operationAt(i);
      if (operation == Operation.THREAD) {
        turns.add(new ArrayList<>());
      }
      inTurn =
          operation == Operation.THREAD
              || (inTurn && operation != Operation.RELEASE && operation != Operation.JOIN);
      if (inTurn) {
        turns.get(turns.size() - 1).add(i);
      }
    }
    return turns;
  }

  /**
   * Without its mount a step would act on the guest's own disk. Without its fsck a recovery is
   * none. Without the step that wrote them, data are sure to be missed.
   */
  private boolean isFixed(int index) {
    Operation operation = operationAt(index);
    if (operation == Operation.JOIN) {
      return ThreadLayout.hasThreads(round.steps());
    }
    if (operation.isGate()) {
      return !new ThreadLayout(round.steps()).isAmongThreads(index);
    }
    if (operation == Operation.FSCK
        && round.demands().contains(Demand.RECOVERS)
        && (kind == Finding.Kind.RECOVERY_FAILURE
            || round.steps().subList(0, index).stream()
                .noneMatch(step -> step.operation() == Operation.MOUNT))) {
      return true;
    }
    // The model judges whatever steps are left, so it needs none of them.
    return !kind.isOfTheKernel()
        && Collections.disjoint(round.demands(), Set.of(Demand.AS_MODELLED, Demand.DURABLE))
        && !round.demands().isEmpty()
        && (kind == Finding.Kind.LOST_DATA
            || kind == Finding.Kind.SNAPSHOT_CHANGED
            || operation.unmounts()
            || operation == Operation.SH);
  }
}
