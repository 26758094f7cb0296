package dev.baddir.internal.executor;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;

/** Says which thread each step of a workload belongs to. The workload's own is number 0. */
public final class ThreadLayout {
  private final List<Step> steps;
  private final int[] threads;

  public ThreadLayout(List<Step> steps) {
    this.steps = steps;
    this.threads = new int[steps.size()];
    int current = 0;
    for (int i = 0; i < threads.length; i++) {
      Operation operation = steps.get(i).operation();
      current = operation == Operation.THREAD ? (int) steps.get(i).number(0) : current;
      threads[i] = current;
      current = operation == Operation.JOIN ? 0 : current;
    }
  }

  public static boolean hasThreads(List<Step> steps) {
    return steps.stream().anyMatch(step -> step.operation() == Operation.THREAD);
  }

  public static boolean endsAmongThreads(List<Step> steps) {
    List<Operation> all = steps.stream().map(Step::operation).toList();
    return all.lastIndexOf(Operation.THREAD) > all.lastIndexOf(Operation.JOIN);
  }

  /** Whether a step lies from a {@code thread} to its {@code join}, both included. */
  public boolean isAmongThreads(int index) {
    return threads[index] != 0;
  }

  /** It is 0 for a step of the schedule too. */
  public int threadOf(int index) {
    return steps.get(index).operation().schedules() ? 0 : threads[index];
  }

  /** The index after the last step among the threads that a step is among. */
  public int endOfThreads(int index) {
    int last = index;
    while (last + 1 < threads.length && steps.get(last).operation() != Operation.JOIN) {
      last++;
    }
    return last + 1;
  }

  /**
   * The indexes of the steps among threads, in stretches that each end with a release or a join.
   */
  public List<List<Integer>> stretches() {
    List<List<Integer>> all = new ArrayList<>();
    boolean ended = true;
    for (int i = 0; i < threads.length; i++) {
      if (isAmongThreads(i)) {
        if (ended) {
          all.add(new ArrayList<>());
        }
        all.get(all.size() - 1).add(i);
        ended =
            steps.get(i).operation() == Operation.RELEASE
                || steps.get(i).operation() == Operation.JOIN;
      }
    }
    return all;
  }
}
