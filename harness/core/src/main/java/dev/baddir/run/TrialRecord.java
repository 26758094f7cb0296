package dev.baddir.run;

import dev.baddir.disk.internal.Words;
import dev.baddir.vm.Outcome;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * One line of a run's {@code trials.jsonl}.
 *
 * @param number with the seed, names the input
 * @param input the change, crash state or cell, in words
 * @param second when it ended, counted from the start of the run
 * @param facts what the kind of campaign keeps besides
 */
public record TrialRecord(
    long number,
    String input,
    String status,
    List<String> titles,
    double second,
    long millis,
    Map<String, String> facts) {
  /** Whether its status is that of a guest's trial, and one of these. */
  public boolean endedIn(Outcome.Status... endings) {
    return Stream.of(endings).map(Words::of).anyMatch(status::equals);
  }

  /** Empty if it was not kept. */
  public String fact(String name) {
    return facts.getOrDefault(name, "");
  }
}
