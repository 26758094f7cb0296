package dev.baddir.run;

import dev.baddir.vm.Vm;
import java.util.ArrayList;
import java.util.List;

/** The rounds that one guest has run since it was last reset, any of which may do harm later. */
final class History {
  /** A round, and the number of its trial. */
  record Entry(long trial, Round round) {}

  /** The guest is reset after this many, which bounds the search for the one to blame. */
  private static final int MAX_ROUNDS = 150;

  private final Vm vm;
  private final List<Entry> entries = new ArrayList<>();
  private long life;

  History(Vm vm) {
    this.vm = vm;
  }

  List<Entry> entries() {
    if (vm.resets() != life) {
      entries.clear();
      life = vm.resets();
    }
    return List.copyOf(entries);
  }

  void add(long trial, Round round) {
    entries.add(new Entry(trial, round));
  }

  /** A round that starts programs takes several times as long to replay. */
  private static int weightOf(Entry entry) {
    return entry.round.steps().stream().anyMatch(step -> step.operation().startsProgram()) ? 6 : 1;
  }

  boolean isFull() {
    return vm.resets() == life && entries.stream().mapToInt(History::weightOf).sum() >= MAX_ROUNDS;
  }
}
