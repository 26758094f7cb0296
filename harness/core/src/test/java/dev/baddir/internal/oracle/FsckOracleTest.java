package dev.baddir.internal.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FsckOracleTest {
  private static final String CLEAN =
      "** Phase 5 - Check Cyl groups\n20 files, 324 used, 3091 free\n\n***** FILE SYSTEM IS CLEAN *****\n";
  private static final String WRONG =
      "INCORRECT BLOCK COUNT I=7 (8 should be 16)\nCORRECT? yes\n\n" + CLEAN;

  private final VirtualDisk disk = VirtualDisk.blank(4 << 20);
  private Snapshot sound;

  @BeforeEach
  void format() {
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    sound = disk.snapshot();
  }

  private List<String> titles(Snapshot damaged, String... stepsAndOutputs) {
    List<StepResult> results =
        IntStream.range(0, stepsAndOutputs.length / 2)
            .mapToObj(
                i ->
                    ScriptedGuest.result(
                        Step.parse(stepsAndOutputs[2 * i]), 0, stepsAndOutputs[2 * i + 1]))
            .toList();
    Outcome outcome = ScriptedGuest.survival(results, disk.snapshot());
    return new FsckOracle(sound, damaged, outcome).findings().map(Finding::title).toList();
  }

  @Test
  void aRepairThatHoldsIsNoFinding() {
    assertThat(
            titles(
                sound,
                "repair",
                WRONG + "** fsck ended with 0, and runs again\n" + CLEAN,
                "mount rw",
                "",
                "umount",
                "",
                "fsck -fn",
                CLEAN))
        .isEmpty();
  }

  @Test
  void aSecondRunThatFindsMoreIsOne() {
    assertThat(titles(sound, "fsck -fy", CLEAN, "repair", WRONG))
        .containsExactly("fsck says clean, and a second run finds: INCORRECT BLOCK COUNT");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/dev/vda: clean, 28/4096 files, 2989/16384 blocks\n",
        "/dev/vda: recovering journal\nroot: clean, 28/4096 files, 2989/16384 blocks\n",
        "/dev/md0: FILE SYSTEM CLEAN; SKIPPING CHECKS\n/dev/md0: clean, 1722 free\n"
      })
  void aRunThatCheckedNothingHasMissedNothing(String output) {
    assertThat(titles(sound, "fsck -p", output, "repair", WRONG)).isEmpty();
  }

  @Test
  void aRuleThatIsStillBrokenIsNamed() {
    disk.apply(Ufs.on(disk).inode("/a").field("di_nlink").setTo(1));

    assertThat(titles(disk.snapshot(), "repair", CLEAN))
        .containsExactly("fsck says clean, and the image breaks the rule link-count-low");
  }

  @Test
  void aFileThatChangesIsAFindingOnlyIfTheDamageLeftItAlone() {
    disk.apply(Ufs.on(disk).inode("/a/zero").field("di_uid").setTo(7));
    Snapshot elsewhere = disk.snapshot();
    disk.apply(
        Ufs.on(disk)
            .inode("/a/fragments")
            .field("di_size")
            .setTo(Ufs.on(disk).inode("/a/fragments").field("di_size").get() - 1));

    assertThat(titles(elsewhere, "repair", CLEAN))
        .singleElement()
        .asString()
        .startsWith("fsck changes a file that the damage had not touched");
    assertThat(titles(disk.snapshot(), "repair", CLEAN)).isEmpty();
  }

  @Test
  void theKernelIsBlamedForWhatTheLastFsckFinds() {
    assertThat(titles(sound, "repair", CLEAN, "mount rw", "", "umount", "", "fsck -fn", WRONG))
        .containsExactly("the kernel makes a clean image fail fsck: INCORRECT BLOCK COUNT");
  }
}
