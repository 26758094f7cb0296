package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Images;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class FreeBsdImagesTest {
  static Stream<String> clean() throws IOException {
    return Corpus.names("clean");
  }

  static Stream<String> powerCuts() throws IOException {
    return Corpus.names("power-cut");
  }

  @ParameterizedTest
  @MethodSource("clean")
  void aSoundImageIsCleanAndHasTheFilesThatFsckCounts(String name) throws IOException {
    CheckReport report = Ufs.on(Corpus.clean(name)).check();

    assertThat(report.problems()).isEmpty();
    assertThat(report.verdict()).isEqualTo(Verdict.CLEAN);
    assertThat(report.files()).isEqualTo(Corpus.filesCountedByFsck("clean/" + name));
  }

  @ParameterizedTest
  @MethodSource("clean")
  void theListingIsWhatTheKernelShowed(String name) throws IOException {
    Stream<String> listed =
        Ufs.on(Corpus.clean(name)).list().stream()
            .map(
                entry ->
                    String.join(
                        "\t",
                        "" + entry.inode(),
                        entry.mode(),
                        "" + entry.links(),
                        "" + entry.size(),
                        entry.path().equals("/") ? "." : "." + entry.path()));

    assertThat(listed)
        .containsExactlyInAnyOrderElementsOf(
            Files.readAllLines(Corpus.FREEBSD.resolve("clean/" + name + ".files.tsv")));
  }

  @ParameterizedTest
  @MethodSource("powerCuts")
  void softUpdatesLeaveOnlyLeaksAndEveryCutCanBeRepaired(String name) {
    Ufs ufs = Ufs.on(Images.open(Corpus.FREEBSD.resolve("power-cut/" + name + ".img.zst")));
    CheckReport report = ufs.check();

    Verdict expected = name.startsWith("su") ? Verdict.LEAKS : Verdict.UNSAFE;
    assertThat(report.verdict()).as(report.toString()).isEqualTo(expected);
    assertThat(Ufs.on(ufs.repair().image()).check().problems()).isEmpty();
  }

  @Test
  void aSnapshotHoldsTheFileSystemAsItWas() {
    Ufs live = Ufs.on(Corpus.clean("ufs2-snapshots"));
    Ufs first = Ufs.on(live.contents("/.snap/one"));

    assertThat(live.find("/a/new")).isPresent();
    assertThat(first.find("/a/new")).isEmpty();
    assertThat(first.find("/a/small").orElseThrow().size()).isEqualTo(6);
    assertThat(live.find("/a/small").orElseThrow().size()).isEqualTo(11);
  }

  @Test
  void readsLinksAndTheEndOfASparseFile() {
    Ufs ufs = Ufs.on(Corpus.clean("ufs2-su"));
    ByteSource sparse = ufs.contents("/a/sparse");

    assertThat(ufs.contents("/a/short").read(0, 5)).asString().isEqualTo("small");
    assertThat(ufs.contents("/a/long").read(0, 200)).doesNotContain(0);
    assertThat(sparse.read(300 * 1024 * 1024 - 4, 4)).containsOnly(0);
    assertThat(sparse.read(300 * 1024 * 1024, 4)).doesNotContain(0);
  }

  @Test
  void readsTheRecordsOfAJournal() {
    List<String> records = new ArrayList<>();
    Ufs.on(Images.open(Corpus.FREEBSD.resolve("power-cut/suj-1.img.zst")))
        .forEachStructure(structure -> records.add(structure.name()));

    // fsck_ffs replayed 727 of them. Older ones are still in the ring.
    assertThat(records)
        .filteredOn(name -> name.startsWith("journal record"))
        .hasSizeGreaterThanOrEqualTo(727);
  }

  @ParameterizedTest
  @CsvSource({
    "gpt-ufs2, p2",
    "bsdlabel-ufs2, a",
    "mbr-bsdlabel-ufs2, s1a",
    "bsdlabel-whole-disk, ''"
  })
  void findsThePartition(String image, String partition) {
    assertThat(Ufs.on(Corpus.clean(image)).partition().name()).isEqualTo(partition);
  }

  @ParameterizedTest
  @MethodSource("clean")
  void fallsBackToABackupSuperblockAndSaysSo(String name) {
    VirtualDisk disk = Corpus.clean(name);
    List<Entry> before = Ufs.on(disk).list();
    disk.zero(Ufs.on(disk).superblock().offset(), 8192);

    Ufs ufs = Ufs.on(disk);
    assertThat(ufs.list()).isEqualTo(before);
    assertThat(ufs.check().verdict()).isEqualTo(Verdict.UNSAFE);
    assertThat(ufs.check().notes()).anyMatch(note -> note.contains("using the backup"));
    assertThat(Ufs.on(ufs.repair().image()).check().problems()).isEmpty();
  }

  @Test
  void findsALaterBackupWhenTheFirstGroupsIsGoneToo() {
    VirtualDisk disk = Corpus.clean("ufs2-su");
    disk.zero(0, 80 * 1024);

    assertThat(Ufs.on(disk).check().notes())
        .contains(
            "the primary superblock is damaged: using the backup at byte " + (1032 + 72) * 1024);
  }

  @Test
  void severalFileSystemsNeedAChoice() {
    VirtualDisk disk = VirtualDisk.blank(9 << 20);
    ByteBuffer mbr =
        ByteBuffer.allocate(512).order(ByteOrder.LITTLE_ENDIAN).putShort(510, (short) 0xaa55);
    for (int i = 0; i < 2; i++) {
      mbr.put(446 + 16 * i + 4, (byte) 0xa5)
          .putInt(446 + 16 * i + 8, 2048 + 8192 * i)
          .putInt(446 + 16 * i + 12, 8192);
      disk.write(
          (1 + 4L * i) << 20,
          Corpus.formatted(i == 0 ? UfsOptions.plain() : UfsOptions.plain().ufs1())
              .read(0, 4 << 20));
    }
    disk.write(0, mbr);

    assertThatThrownBy(() -> Ufs.on(disk))
        .hasMessageContaining("s1, s2")
        .hasMessageContaining("--partition");
    assertThat(Ufs.on(disk, "2").version()).isEqualTo(FileSystemType.UFS1);
    assertThatThrownBy(() -> Ufs.on(disk, "p7")).hasMessageContaining("the image has s1, s2");
  }
}
