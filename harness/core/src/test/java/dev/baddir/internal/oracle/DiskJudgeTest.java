package dev.baddir.internal.oracle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.fs.ufs.Verdict;
import org.junit.jupiter.api.Test;

class DiskJudgeTest {
  private final VirtualDisk disk = VirtualDisk.blank(4 << 20);

  private Verdict afterCut(UfsOptions options, String path, String field, long value) {
    Ufs.format(disk, options, 1, Contents.sample());
    disk.apply(Ufs.on(disk).superblock().field("fs_clean").setTo(0));
    if (value == 0) {
      disk.apply(Ufs.on(disk).inode(path).field("di_db[0]").setTo(0));
    }
    disk.apply(Ufs.on(disk).inode(path).field(field).setTo(value));
    assertThat(DiskJudge.of(disk.snapshot()).verdict()).isEqualTo(Verdict.UNSAFE);
    return DiskJudge.afterCut(disk.snapshot()).verdict();
  }

  /**
   * pass2check in fsck_ffs removes such a directory's name without a question under soft updates.
   */
  @Test
  void softUpdatesMayLeaveANamedDirectoryOfSizeZero() {
    assertThat(afterCut(UfsOptions.softUpdates(), "/empty", "di_size", 0)).isEqualTo(Verdict.LEAKS);
  }

  /** pass2 in fsck_ffs sets it right even when it preens. */
  @Test
  void aMovedDirectoryMayStillNameItsOldParent() {
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    disk.apply(Ufs.on(disk).superblock().field("fs_clean").setTo(0));
    disk.apply(Ufs.on(disk).inode("/").field("di_nlink").setTo(20));
    disk.apply(Ufs.on(disk).entry("/a/b/..").field("d_ino").setTo(2));

    assertThat(DiskJudge.of(disk.snapshot()).gravestRule()).isEqualTo("dot-entries");
    assertThat(DiskJudge.afterCut(disk.snapshot()).verdict()).isEqualTo(Verdict.LEAKS);
  }

  @Test
  void withoutSoftUpdatesItMayNot() {
    assertThat(afterCut(UfsOptions.plain(), "/empty", "di_size", 0)).isEqualTo(Verdict.UNSAFE);
  }

  @Test
  void aDirectoryThatLacksABlockIsStillUnsafe() {
    assertThat(afterCut(UfsOptions.softUpdates().blockSize(4096), "/empty", "di_size", 3 * 4096))
        .isEqualTo(Verdict.UNSAFE);
  }
}
