package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Corpus.Mutant;
import dev.baddir.fs.ufs.Slot.CheckHash;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The checker against 1,427 verdicts of fsck_ffs and of a FreeBSD kernel. */
class MutantsTest {
  private static final Map<Mutant, CheckReport> REPORTS = new LinkedHashMap<>();

  @BeforeAll
  static void checkAll() throws IOException {
    Corpus.mutants().forEach(mutant -> REPORTS.put(mutant, Ufs.on(mutant.disk()).check()));
  }

  private static List<Mutant> with(Predicate<Verdict> verdict) {
    return REPORTS.keySet().stream()
        .filter(mutant -> verdict.test(REPORTS.get(mutant).verdict()))
        .toList();
  }

  @Test
  void nothingThatFsckComplainsOfIsClean() {
    assertThat(with(Verdict.CLEAN::equals))
        .isNotEmpty()
        .allMatch(mutant -> mutant.fsck().equals("clean"));
  }

  @Test
  void everythingThatPanickedIsUnsafe() {
    assertThat(with(verdict -> verdict != Verdict.UNSAFE))
        .isNotEmpty()
        .noneMatch(mutant -> mutant.kernel().equals("panic"));
  }

  @Test
  void ofWhatFsckPassesExactlyWhatHarmsAKernelIsUnsafe() {
    // A stray pointer to attributes, 2 GiB or more of them, and a NUL in a symbolic link.
    String harmful = ".* (di_extb.*|di_extsize 0x0 -> 0x[89a-f].{7}|1637: di_size 0xc8 -> 0xd0)";

    assertThat(REPORTS.keySet())
        .filteredOn(mutant -> mutant.fsck().equals("clean"))
        .hasSize(328)
        .allMatch(
            mutant ->
                mutant.change().matches(harmful)
                    == (REPORTS.get(mutant).verdict() == Verdict.UNSAFE));
  }

  @Test
  void everyRepairIsCleanAndLeavesItsInputAlone() {
    assertThat(REPORTS.keySet())
        .hasSize(1427)
        .allSatisfy(
            mutant -> {
              VirtualDisk disk = mutant.disk();
              Snapshot before = disk.snapshot();
              assertThat(Ufs.on(Ufs.on(disk).repair().image()).check().problems()).isEmpty();
              assertThat(disk.snapshot().changesSince(before)).isEmpty();
            });
  }

  @Test
  void settingTheNamedFieldGivesTheSameBytes() {
    Ufs base = Ufs.on(Corpus.clean("ufs2-su"));
    Pattern change =
        Pattern.compile("(?:superblock|cg \\d|inode \\d+): (\\S+) 0x\\w+ -> 0x(\\w+)(.*stale.*)?");
    List<Mutant> named =
        REPORTS.keySet().stream()
            .filter(mutant -> change.matcher(mutant.change()).matches())
            // A kernel hashes these after masking them, and the corpus did not.
            .filter(mutant -> !mutant.change().matches(".*(fs_flags|fs_metackhash|fs_sparecon).*"))
            .toList();

    assertThat(named)
        .hasSizeGreaterThan(800)
        .allSatisfy(
            mutant -> {
              Matcher parts = change.matcher(mutant.change());
              assertThat(parts.matches()).isTrue();
              long offset = mutant.patch().get(0).offset();
              Slot slot = base.explain(offset).fieldAt(offset).orElseThrow();
              VirtualDisk ours = Corpus.clean("ufs2-su");
              ours.apply(
                  slot.setTo(
                      Long.parseUnsignedLong(parts.group(2), 16),
                      parts.group(3) == null ? CheckHash.RECOMPUTE : CheckHash.STALE));

              // The corpus was made in 2022, when one field went by another name.
              assertThat(slot.name())
                  .isEqualTo(parts.group(1).replace("fs_save_cgsize", "fs_available_spare"));
              assertThat(ours.snapshot().changesSince(mutant.disk())).isEmpty();
            });
  }
}
