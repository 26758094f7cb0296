package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Slot.CheckHash;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class MutatorTest {
  private final Snapshot base = Corpus.formatted(UfsOptions.softUpdates()).snapshot();
  private final Mutator mutator = new Mutator(base, CheckHash.RECOMPUTE);

  private Set<Rule> rulesBrokenBy(Mutator.Change change) {
    VirtualDisk disk = base.fork();
    disk.apply(change.mutation());
    return Ufs.on(disk).check().rules();
  }

  @Test
  void anIndexAndASeedNameOneChange() {
    assertThat(new Mutator(base, CheckHash.RECOMPUTE).nth(77, 5))
        .isPresent()
        .isEqualTo(mutator.nth(77, 5))
        .isNotEqualTo(mutator.nth(77, 6));
  }

  @Test
  void theEnumerationGivesEachFieldEachKindOfValue() {
    List<Mutator.Change> changes =
        LongStream.range(0, mutator.families().size() * 11L * 12)
            .mapToObj(index -> mutator.nth(index, 1))
            .flatMap(Optional::stream)
            .filter(change -> change.families().contains("long file inode di_db"))
            .toList();

    assertThat(changes)
        .map(change -> change.values().get(0))
        .contains(
            "zero",
            "ones",
            "first-bit",
            "middle-bit",
            "last-bit",
            "add",
            "subtract",
            "random",
            "meaningful");
    assertThat(changes)
        .filteredOn(change -> change.values().contains("zero"))
        .map(change -> change.mutation().description())
        .hasSize(12)
        .doesNotHaveDuplicates();
  }

  @Test
  void consistentChangesMakeCyclesAndSharedBlocksThatNoCountGivesAway() {
    List<Set<Rule>> broken =
        LongStream.range(0, 2000)
            .mapToObj(seed -> mutator.consistent(new SplittableRandom(seed)))
            .flatMap(Optional::stream)
            .map(this::rulesBrokenBy)
            .toList();

    assertThat(broken).contains(Set.of(Rule.BLOCK_CLAIMED_TWICE));
    assertThat(broken)
        .anyMatch(
            rules -> rules.contains(Rule.DIRECTORY_CYCLE) && !rules.contains(Rule.LINK_COUNT_LOW));
  }
}
