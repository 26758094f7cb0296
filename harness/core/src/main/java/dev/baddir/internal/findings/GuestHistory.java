package dev.baddir.internal.findings;

import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** The rounds that one guest has run since it was last reset, any of which may do harm later. */
final class GuestHistory {
  /** A round, and the number of its trial. */
  record Entry(long trial, Round round) {}

  /** These bound the search for the round to blame, each try of which may replay them all. */
  private static final int MAX_ROUNDS = 150;

  private static final Duration MAX_TIME = Duration.ofSeconds(5);

  private final Vm vm;
  private final List<Entry> entries = new ArrayList<>();
  private Duration time = Duration.ZERO;
  private long resets;

  GuestHistory(Vm vm) {
    this.vm = vm;
  }

  List<Entry> entries() {
    forgetIfReset();
    return List.copyOf(entries);
  }

  void add(long trial, Case input, Outcome outcome) {
    forgetIfReset();
    input.rounds().forEach(round -> entries.add(new Entry(trial, round)));
    time = time.plus(outcome.duration());
  }

  /** Resets the guest if its history would otherwise take too long to replay. */
  void resetIfFull() {
    forgetIfReset();
    if (entries.size() >= MAX_ROUNDS || time.compareTo(MAX_TIME) >= 0) {
      vm.reset();
    }
  }

  private void forgetIfReset() {
    if (vm.resets() != resets) {
      entries.clear();
      time = Duration.ZERO;
      resets = vm.resets();
    }
  }
}
