package dev.baddir.internal.search;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.run.TrialRecord;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LearnerTest {
  private static Map<String, String> traits(String field) {
    return Map.of("field", field, "value", "zero", "base", "b", "workload", "w");
  }

  @Test
  void stopsPayingForAKnownTitleAndFavoursWhatKeepsShowingNewOnes() {
    Learner learner = new Learner(1);
    for (int i = 0; i < 100; i++) {
      learner.learn(
          new TrialRecord(i, "", "panic", List.of("the same again"), 0, 50, traits("stale")));
      learner.learn(
          new TrialRecord(i, "", "panic", List.of("title " + i), 0, 50, traits("fruitful")));
    }
    ToLongFunction<String> accepted =
        field -> IntStream.range(0, 1000).filter(any -> learner.wants(traits(field))).count();

    assertThat(accepted.applyAsLong("stale")).isBetween(1L, 50L);
    assertThat(accepted.applyAsLong("fruitful")).isGreaterThan(500);
    assertThat(accepted.applyAsLong("untried")).isEqualTo(1000);
  }
}
