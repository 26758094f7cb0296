package dev.baddir.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.run.Run.TrialRecord;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SchedulerTest {
  private static Map<String, String> traits(String field) {
    return Map.of("field", field, "value", "zero", "base", "b", "workload", "w");
  }

  private static TrialRecord trial(String field, String status, Map<String, String> more) {
    Map<String, String> facts = new HashMap<>(traits(field));
    facts.putAll(more);
    return new TrialRecord(0, "", status, List.of(), 0, 50, facts);
  }

  /** Of a thousand draws of each, taken in turn. */
  private static Map<String, Long> accepted(Scheduler scheduler, String... fields) {
    return IntStream.range(0, 1000 * fields.length)
        .mapToObj(i -> fields[i % fields.length])
        .collect(
            Collectors.groupingBy(
                field -> field,
                Collectors.summingLong(field -> scheduler.wants(traits(field)) ? 1 : 0)));
  }

  @Test
  void stopsPayingForAKnownTitleAndFavoursWhatKeepsShowingNewOnes() {
    Scheduler scheduler = new Scheduler(1, 3);
    Signals signals = new Signals();
    for (int i = 0; i < 100; i++) {
      scheduler.learn(trial("stale", "panic", Scheduler.gained(signals.rarity("the same again"))));
      scheduler.learn(trial("fruitful", "panic", Scheduler.gained(signals.rarity("title " + i))));
    }
    Map<String, Long> accepted = accepted(scheduler, "stale", "fruitful");

    assertThat(accepted.get("stale")).isPositive();
    assertThat(accepted.get("fruitful")).isGreaterThan(10 * accepted.get("stale"));
  }

  @Test
  void favoursWhatComesCloseToAFocus() {
    Scheduler scheduler = new Scheduler(1, 3);
    for (int i = 0; i < 100; i++) {
      scheduler.learn(trial("far", "survived", Map.of()));
      scheduler.learn(trial("near", "survived", Map.of(FocusTracker.CLOSENESS, "0.500")));
    }
    Map<String, Long> accepted = accepted(scheduler, "far", "near");

    assertThat(accepted.get("near")).isGreaterThan(10 * accepted.get("far"));
  }

  @Test
  void blamesARefusedMountOnlyOnTheChangesThatTheKernelRead() {
    Scheduler scheduler = new Scheduler(1, 3);
    Map<String, String> firstOnly = Scheduler.met(List.of(true, false));
    for (int i = 0; i < 100; i++) {
      scheduler.learn(trial("magic" + Scheduler.SEPARATOR + "unread", "refused", firstOnly));
    }
    Map<String, Long> accepted = accepted(scheduler, "magic", "unread");
    assertThat(accepted.get("unread")).isGreaterThan(10 * accepted.get("magic"));
  }

  @Test
  void learnsWhichOfManyChangesHasAMountRefused() {
    Scheduler scheduler = new Scheduler(1, 3);
    for (int i = 0; i < 300; i++) {
      String others = "a" + i % 7 + Scheduler.SEPARATOR + "b" + i % 11;
      boolean refused = i % 3 == 0;
      scheduler.learn(
          trial(
              (refused ? "magic" : "harmless") + Scheduler.SEPARATOR + others,
              refused ? "refused" : "survived",
              Scheduler.gained(0.1)));
    }
    int magic = 0;
    int harmless = 0;
    for (int i = 0; i < 1000; i++) {
      magic += scheduler.wantsChange("magic", "zero") ? 1 : 0;
      harmless += scheduler.wantsChange("harmless", "zero") ? 1 : 0;
    }

    assertThat(harmless).isGreaterThan(10 * magic);
  }
}
