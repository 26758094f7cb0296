package dev.baddir.internal.verdict;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TriesTest {
  /**
   * With an even prior, m silent tries after r of n have the chance of the product over i below m
   * of (n - r + 1 + i) / (n + 2 + i).
   */
  @ParameterizedTest
  @CsvSource({"3, 3, 3", "0, 0, 3", "9, 10, 4", "5, 10, 10", "1, 10, 95"})
  void theRarerAFindingTheMoreSilenceItTakesToRuleItOut(int reproduced, int attempts, int tries) {
    assertThat(Tries.toRuleOut(reproduced, attempts)).isEqualTo(tries);
  }
}
