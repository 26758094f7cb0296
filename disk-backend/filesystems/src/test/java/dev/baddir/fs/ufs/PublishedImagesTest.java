package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PublishedImagesTest {
  @ParameterizedTest
  @CsvSource({
    "fuse-ufs-little.img.zst, 16",
    "fuse-ufs-big.img.zst, 16",
    "fuse-ufs-little-largedir.img.zst, 2063",
    "fuse-ufs-big-largedir.img.zst, 2063",
    "fuse-ufs-2024-06.img.zst, 9",
    "dfvfs-ufs2-partition.img.zst, 7",
    "dissect-ffs.bin.gz, 5",
    "dissect-ffs_symlink_test1.bin.gz, 14",
    "dissect-ffs_symlink_test2.bin.gz, 14",
    "dissect-ffs_symlink_test3.bin.gz, 15",
    "rusty-backup-makefs-ufs1.img.zst, 7"
  })
  void hasNoFault(String name, int files) {
    CheckReport report = Ufs.on(Corpus.published(name)).check();

    assertThat(report.problems()).isEmpty();
    assertThat(report.files()).isEqualTo(files);
  }

  @Test
  void bothByteOrdersHoldTheSameAttributes() {
    Ufs little = Ufs.on(Corpus.published("fuse-ufs-little.img.zst"));
    Ufs big = Ufs.on(Corpus.published("fuse-ufs-big.img.zst"));

    assertThat(little.attributes("/xattrs")).isNotEmpty();
    assertThat(big.attributes("/xattrs"))
        .usingRecursiveComparison()
        .isEqualTo(little.attributes("/xattrs"));
  }

  @Test
  void aUfs2SuperblockAt8192IsReadWithANote() {
    CheckReport report = Ufs.on(Corpus.published("rusty-backup-makefs-ufs2.img.zst")).check();

    assertThat(report.problems()).isEmpty();
    assertThat(report.notes()).anyMatch(note -> note.contains("8192") && note.contains("refuses"));
  }

  @ParameterizedTest
  @CsvSource({
    "util-linux-ufs.img.xz, cut short",
    "util-linux-bsd.img.xz, has no UFS",
    "util-linux-dos+bsd.img.xz, has no UFS"
  })
  void saysWhyItCannotRead(String name, String reason) {
    ByteSource image = Corpus.published(name);

    assertThatThrownBy(() -> Ufs.on(image))
        .isInstanceOf(ImageException.class)
        .hasMessageContaining(reason);
  }
}
