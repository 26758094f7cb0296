package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ViewTest {
  @Test
  void aViewAnswersForTheDiskAsItIsNow() {
    VirtualDisk disk = Corpus.clean("ufs2-su");
    Ufs view = Ufs.on(disk);
    assertThat(view.check().verdict()).isEqualTo(Verdict.CLEAN);

    disk.apply(view.superblock().field("fs_fragshift").setTo(11));
    assertThat(view.check().verdict()).isEqualTo(Verdict.UNSAFE);

    disk.zero(0, disk.size());
    assertThatThrownBy(view::check).isInstanceOf(ImageException.class);
  }

  @Test
  void aLinkCountIsUnsigned() {
    VirtualDisk disk = Corpus.clean("ufs2-su");
    disk.apply(Ufs.on(disk).inode("/a/small").field("di_nlink").setTo(40_000));

    assertThat(Ufs.on(disk).find("/a/small").orElseThrow().links()).isEqualTo(40_000);
  }

  @ParameterizedTest
  @CsvSource({
    "fs_save_cgsize, fs_available_spare, 1204",
    "fs_sparecon64[12], fs_save_maxfilesize, 888"
  })
  void aRenamedFieldIsStillFoundByItsOldName(String old, String name, int offset) {
    Structure superblock = Ufs.on(Corpus.clean("ufs2-su")).superblock();

    assertThat(superblock.field(old))
        .returns(name, Slot::name)
        .returns(superblock.offset() + offset, Slot::offset);
  }
}
