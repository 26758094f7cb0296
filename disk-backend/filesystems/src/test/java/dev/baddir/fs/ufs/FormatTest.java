package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class FormatTest {
  static Stream<UfsOptions> geometries() {
    return Stream.of(4096, 8192, 16384, 32768, 65536)
        .flatMap(
            block ->
                Stream.of(1, 2, 4, 8)
                    .map(
                        parts ->
                            UfsOptions.softUpdates().blockSize(block).fragmentSize(block / parts)))
        .flatMap(
            options ->
                Stream.of(
                    options, options.ufs1(), options.bigEndian(), options.ufs1().bigEndian()));
  }

  @ParameterizedTest
  @MethodSource("geometries")
  void everyGeometryIsClean(UfsOptions options) {
    CheckReport report = Ufs.on(Corpus.formatted(options)).check();

    assertThat(report.problems()).isEmpty();
    assertThat(report.files()).isEqualTo(options.isUfs1() ? 31 : 32);
  }

  @Test
  void theLayoutIsTheOneThatNewfsChose() {
    Structure ours = Ufs.on(Corpus.formatted(UfsOptions.softUpdates())).superblock();
    Structure theirs = Ufs.on(Corpus.clean("ufs2-su")).superblock();

    assertThat(
            List.of(
                "fs_sblkno",
                "fs_cblkno",
                "fs_iblkno",
                "fs_ncg",
                "fs_cgsize",
                "fs_sbsize",
                "fs_maxfilesize",
                "fs_flags",
                "fs_metackhash"))
        .allSatisfy(name -> assertThat(ours.field(name).get()).isEqualTo(theirs.field(name).get()));
  }

  @Test
  void aSeedFixesEveryByte() {
    VirtualDisk other = VirtualDisk.blank(4 << 20);
    Ufs.format(other, UfsOptions.plain(), 2, Contents.sample());
    Snapshot first = Corpus.formatted(UfsOptions.plain()).snapshot();

    assertThat(first.changesSince(Corpus.formatted(UfsOptions.plain()))).isEmpty();
    assertThat(first.changesSince(other)).isNotEmpty();
  }

  @Test
  void keepsTripleIndirectionAttributesAndWhiteouts() {
    VirtualDisk far = VirtualDisk.blank(5L << 30);
    far.write(far.size() - 3, "end".getBytes(UTF_8));
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(
        disk,
        UfsOptions.plain().blockSize(4096),
        1,
        root -> {
          root.file("far", far).attributes(Map.of("wide", new byte[5000]));
          root.whiteout("hidden");
        });

    Ufs ufs = Ufs.on(disk);
    assertThat(ufs.check().problems()).isEmpty();
    assertThat(ufs.inode("/far").field("di_ib[2]").get()).isPositive();
    assertThat(ufs.contents("/far").read(far.size() - 3, 3)).asString().isEqualTo("end");
    assertThat(ufs.attributes("/far").get("user.wide")).hasSize(5000);
    assertThat(ufs.find("/hidden").orElseThrow().type()).isEqualTo(FileType.WHITEOUT);
  }

  @Test
  void anAttributeAreaThatTheKernelHasEmptiedIsSound() {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(
        disk,
        UfsOptions.plain(),
        1,
        root -> root.file("f", VirtualDisk.blank(512)).attributes(Map.of("gone", new byte[20])));
    Structure inode = Ufs.on(disk).inode("/f");
    long fragmentBytes = Ufs.on(disk).superblock().field("fs_fsize").get();

    disk.write(
        inode.field("di_extb[0]").get() * fragmentBytes,
        new byte[(int) inode.field("di_extsize").get()]);

    assertThat(Ufs.on(disk).check().problems()).isEmpty();
    assertThat(Ufs.on(disk).attributes("/f")).isEmpty();
  }

  @Test
  void formatsOverRubbish() {
    byte[] rubbish = new byte[4 << 20];
    new Random(1).nextBytes(rubbish);
    VirtualDisk disk = VirtualDisk.over(ByteSource.of(rubbish));
    Ufs.format(disk, UfsOptions.plain().ufs1(), 1, Contents.files(300));

    assertThat(Ufs.on(disk).check().problems()).isEmpty();
  }

  @Test
  void saysWhenThereIsNoRoom() {
    assertThatThrownBy(
            () -> Ufs.format(VirtualDisk.blank(70_000), UfsOptions.plain(), 1, root -> {}))
        .hasMessageContaining("does not fit");
    assertThatThrownBy(
            () ->
                Ufs.format(VirtualDisk.blank(1 << 20), UfsOptions.plain(), 1, Contents.files(5000)))
        .hasMessageContaining("make it larger");
  }
}
