package dev.baddir.vm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.fs.Partition;
import dev.baddir.internal.guest.Reports;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Device.NewfsReport;
import dev.baddir.vm.Device.TunefsReport;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;

/** The parsers, on what FreeBSD's commands printed. */
class ReportsTest {
  /** As fsck_ffs 15.0 prints it for a sound file system that has a snapshot. */
  @Test
  void aReadOnlyRunThatWouldRewriteASnapshotHasFoundNothing() {
    assertThat(
            FsckReport.parse(
                    0,
                    "SETTING DIRTY FLAG IN READ_ONLY MODE\n\nUNEXPECTED SOFT UPDATE INCONSISTENCY\n19 files, 332 used, 3395 free\n")
                .complaints())
        .isEmpty();
  }

  private static String recorded(String name) {
    return TextFiles.read(Path.of("src/test/resources/freebsd", name + ".txt"));
  }

  @Test
  void newfs() {
    assertThat(NewfsReport.parse(recorded("newfs")))
        .isEqualTo(
            new NewfsReport(16304, 8192, 1024, 4, 1024, List.of(144L, 4224L, 8304L, 12384L)));
    assertThatThrownBy(() -> NewfsReport.parse("newfs: /dev/md0: no such file"))
        .hasMessageContaining("no such file");
  }

  @Test
  void tunefs() {
    assertThat(TunefsReport.parse(recorded("tunefs")))
        .returns(true, TunefsReport::hasSoftUpdates)
        .returns(false, TunefsReport::isJournaled);
  }

  @Test
  void gpartAndMount() {
    assertThat(Reports.partitions(recorded("gpart")))
        .containsExactly(new Partition("md0p1", 40 * 512, 16304 * 512));
    assertThat(Reports.mountOptions(recorded("mount"), "/mnt")).containsExactly("ro");
  }

  @Test
  void fsckIsJudgedByItsWordsAndNotItsStatus() {
    assertThat(FsckReport.parse(0, recorded("ufs2-su.fsck")))
        .returns(true, FsckReport::isClean)
        .returns(OptionalLong.of(127), FsckReport::files);
    assertThat(FsckReport.parse(0, recorded("sync-1.fsck")).complaints())
        .startsWith("INCORRECT BLOCK COUNT I=656 (8 should be 0)");
    assertThat(FsckReport.parse(8, recorded("async-1.preen")).complaints())
        .contains("UNEXPECTED INCONSISTENCY; RUN fsck MANUALLY.");
  }
}
