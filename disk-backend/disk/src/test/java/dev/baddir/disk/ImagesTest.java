package dev.baddir.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class ImagesTest {
  @TempDir Path temp;
  private final byte[] contents = Arrays.copyOf(Peers.noise(200_000, 1), 1 << 20);

  /** The contents as a peer packs them, under a name that tells nothing. */
  private Path packedBy(String tool) throws Exception {
    Files.write(temp.resolve("in"), contents);
    switch (tool) {
      case "raw" -> Files.copy(temp.resolve("in"), temp.resolve("in.out"));
      case "qcow2", "vmdk", "vhdx", "vdi" ->
          Peers.run(temp, "qemu-img", "convert", "-f", "raw", "-O", tool, "in", "in.out");
      case "vhd" ->
          Peers.run(
              temp,
              "qemu-img",
              "convert",
              "-f",
              "raw",
              "-O",
              "vpc",
              "-o",
              "force_size",
              "in",
              "in.out");
      case "zip" ->
          Peers.run(temp, System.getProperty("java.home") + "/bin/jar", "cfM", "in.out", "in");
      case "bzip2" -> {
        Peers.run(temp, tool, "in");
        Files.move(temp.resolve("in.bz2"), temp.resolve("in.out"));
      }
      case "zstd", "pzstd" -> Peers.run(temp, tool, "in", "-o", "in.out");
      default -> Peers.run(temp, tool, "-1", "-S", ".out", "in");
    }
    return temp.resolve("in.out");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "raw", "gzip", "xz", "zstd", "pzstd", "bzip2", "zip", "qcow2", "vmdk", "vhd", "vhdx", "vdi"
      })
  void formatIsKnownByContentAndTheFileIsNeverModified(String tool) throws Exception {
    Path file = packedBy(tool);
    byte[] stored = Files.readAllBytes(file);
    VirtualDisk disk = VirtualDisk.open(file);
    assertThat(disk.read(0, (int) disk.size())).isEqualTo(contents);
    disk.write(0, new byte[8192]);
    disk.device().flush();
    assertThat(file).hasBinaryContent(stored);
  }

  @ParameterizedTest
  @ValueSource(strings = {"gzip", "xz", "zstd", "qcow2"})
  void cutFileIsRefusedByName(String tool) throws Exception {
    Path file = packedBy(tool);
    byte[] whole = Files.readAllBytes(file);
    for (int length : new int[] {whole.length * 2 / 3, 100, 7}) {
      Files.write(file, Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> Images.open(file), "cut to %d", length)
          .isInstanceOf(ImageException.class)
          .hasMessageContaining("in.out");
    }
  }

  @ParameterizedTest
  @CsvSource({"gz, gzip", "xz, xz", "zst, zstd"})
  void peerUnpacksWhatIsSaved(String suffix, String tool) throws Exception {
    Images.save(ByteSource.of(contents), temp.resolve("disk." + suffix));
    Peers.run(temp, tool, "-d", "disk." + suffix);
    assertThat(temp.resolve("disk")).hasBinaryContent(contents);
  }

  @Test
  void declaredSizePastTheLimitIsRefused() throws Exception {
    // RFC 8878: the magic, a descriptor for an 8-byte size, a window, and the size of 1 TiB.
    Path zstd =
        Files.write(
            temp.resolve("z"), HexFormat.of().parseHex("28b52ffdc0000000000000010000010000"));
    assertThatThrownBy(() -> Images.open(zstd)).hasMessageContaining("limit of 16 GiB");
    Peers.run(temp, "qemu-img", "create", "-f", "qcow2", "q", "17G");
    assertThatThrownBy(() -> Images.open(temp.resolve("q")))
        .hasMessageContaining("limit of 16 GiB");
  }

  @ParameterizedTest
  @ValueSource(strings = {"backing_file=other,backing_fmt=raw", "data_file=other"})
  void qcow2ThatRefersToAnotherFileIsRefused(String options) throws Exception {
    Files.write(temp.resolve("other"), contents);
    Peers.run(temp, "qemu-img", "create", "-f", "qcow2", "-o", options, "q", "1M");
    assertThatThrownBy(() -> Images.open(temp.resolve("q")))
        .hasMessageContaining("refers to another file");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "subformat=monolithicFlat",
        "subformat=twoGbMaxExtentSparse",
        "backing_file=other,backing_fmt=vmdk"
      })
  void vmdkThatRefersToAnotherFileIsRefused(String options) throws Exception {
    Peers.run(temp, "qemu-img", "create", "-f", "vmdk", "other", "1M");
    Peers.run(temp, "qemu-img", "create", "-f", "vmdk", "-o", options, "v", "1M");

    assertThatThrownBy(() -> Images.open(temp.resolve("v")))
        .hasMessageContaining("refers to another file");
  }

  @Test
  void imageTooLargeForTheHeapIsReadBackEvenByAnInterruptedThread() {
    byte[] data = Peers.noise(1 << 20, 2);
    VirtualDisk large = VirtualDisk.blank(100 << 20);
    for (long i = 0; i < 40; i++) {
      large.write(i << 21, data);
    }
    large.export(temp.resolve("large.zst"));
    ByteSource image = Images.open(temp.resolve("large.zst"));
    Thread.currentThread().interrupt();
    try {
      for (long i = 0; i < 100; i++) {
        byte[] expected = i < 80 && i % 2 == 0 ? data : new byte[1 << 20];
        assertThat(Arrays.mismatch(image.read(i << 20, 1 << 20), expected)).isEqualTo(-1);
      }
    } finally {
      Thread.interrupted();
    }
    assertThat(image.nextData(1 << 20)).isEqualTo(2 << 20);
    assertThat(image.nextData(80 << 20)).isEqualTo(image.size());
  }

  @Test
  void whatIsNoImageSaysWhy() {
    assertThatThrownBy(() -> Images.open(temp)).hasMessageContaining("is a directory");
    assertThatThrownBy(() -> Images.open(temp.resolve("a"))).hasMessageContaining("no such file");
    assertThatThrownBy(() -> Images.open(Files.createFile(temp.resolve("b"))))
        .hasMessageContaining("is empty");
  }

  @Test
  void openImageKeepsItsDataWhenItsNamePassesToAnotherFile() {
    Path file = temp.resolve("disk");
    Images.create(file, 300 << 20, store -> store.write(200 << 20, new byte[] {7}));
    VirtualDisk disk = VirtualDisk.open(file);
    VirtualDisk.blank(300 << 20).export(file);
    disk.export(temp.resolve("copy"));
    assertThat(Images.open(temp.resolve("copy")).read(200 << 20, 1)).containsExactly(7);
  }
}
