package dev.baddir.internal.verdict;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.run.SavedFinding;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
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

  @Test
  void aRaceIsTriedAgainThoughItHasAlwaysComeBack() {
    Path found = Path.of("../../docs/found");
    SavedFinding race =
        SavedFinding.open(found.resolve("assertion-_ndp-ni_cnd-cn_pnbuf-null-failed-at-ff-387ff1"));
    SavedFinding plain =
        SavedFinding.open(found.resolve("integer-divide-fault-in-ffs_blkpref_ufs2-4c82a3"));

    assertThat(race.reproduced()).isEqualTo(race.attempts());
    assertThat(Tries.toSee(race).count()).isEqualTo(10);
    assertThat(Tries.toSee(plain).count()).isEqualTo(1);
  }
}
