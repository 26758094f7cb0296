package dev.baddir.internal.executor;

import dev.baddir.disk.internal.Text;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Draws the steps of threads with a column for each, and one for the disk. Time runs downwards. */
public final class ScheduleTable {
  private static final int MAX_CELL_CHARS = 40;

  private ScheduleTable() {}

  /** Empty if there are no threads. */
  public static List<String> of(List<Step> steps) {
    ThreadLayout layout = new ThreadLayout(steps);
    List<Integer> threads =
        IntStream.range(0, steps.size())
            .map(layout::threadOf)
            .filter(thread -> thread > 0)
            .distinct()
            .sorted()
            .boxed()
            .toList();
    if (threads.isEmpty()) {
      return List.of();
    }
    List<List<String>> rows = new ArrayList<>();
    rows.add(
        Stream.concat(threads.stream().map(thread -> "thread " + thread), Stream.of("disk"))
            .toList());
    for (int i = 0; i < steps.size(); i++) {
      Step step = steps.get(i);
      if (layout.isAmongThreads(i) && step.operation() != Operation.THREAD) {
        List<String> row = new ArrayList<>(Collections.nCopies(threads.size() + 1, ""));
        row.set(
            step.operation().schedules() ? threads.size() : threads.indexOf(layout.threadOf(i)),
            cellOf(step));
        rows.add(row);
      }
    }
    return aligned(rows);
  }

  private static String cellOf(Step step) {
    String text =
        switch (step.operation()) {
          case HOLD_REQUEST -> "holds request " + step.number(0) + " from here";
          case RELEASE -> "lets go";
          case JOIN -> "lets go of all, and the threads end";
          default -> Text.printable(step.toString());
        };
    int half = MAX_CELL_CHARS / 2 - 2;
    return text.length() <= MAX_CELL_CHARS
        ? text
        : text.substring(0, half) + "..." + text.substring(text.length() - half);
  }

  private static List<String> aligned(List<List<String>> rows) {
    String format =
        IntStream.range(0, rows.get(0).size())
            .map(
                column ->
                    rows.stream().mapToInt(row -> row.get(column).length()).max().orElseThrow())
            .mapToObj(width -> "%-" + width + "s")
            .collect(Collectors.joining(" | "));
    return rows.stream().map(row -> format.formatted(row.toArray()).stripTrailing()).toList();
  }
}
