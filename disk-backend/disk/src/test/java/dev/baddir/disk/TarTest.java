package dev.baddir.disk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TarTest {
  @TempDir Path temp;
  private final byte[] contents = Arrays.copyOf(Peers.noise(200_000, 1), 1 << 20);

  @BeforeEach
  void writeFiles() throws Exception {
    Images.save(ByteSource.of(contents), temp.resolve("disk.raw"));
    Files.writeString(temp.resolve("metadata.json"), "{}");
  }

  private Path tar(String arguments) throws Exception {
    Peers.run(temp, ("tar -cf out " + arguments).split(" "));
    return temp.resolve("out");
  }

  private void holdsTheDisk(Path archive) {
    ByteSource disk = Images.open(archive);
    assertThat(disk.read(0, (int) disk.size())).isEqualTo(contents);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"-Hv7", "-Hustar", "-Hpax", "-z", "-J", "--zstd", "-Sz -Holdgnu", "-S -Hpax"})
  void diskIsFoundBetweenNotes(String options) throws Exception {
    Files.writeString(temp.resolve("build.log"), "a long log\n".repeat(20_000));
    Files.write(temp.resolve("._disk.raw"), new byte[4096]);
    Files.createSymbolicLink(temp.resolve("latest.img"), Path.of("disk.raw"));
    Files.createDirectory(temp.resolve("empty"));
    holdsTheDisk(tar(options + " empty build.log ._disk.raw latest.img disk.raw metadata.json"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-Holdgnu",
        "-Hgnu",
        "-Hpax --sparse-version=0.0",
        "-Hpax --sparse-version=0.1",
        "-Hpax --sparse-version=1.0"
      })
  void holesOfASparseDiskDoNotCountTowardsTheLimit(String format) throws Exception {
    long step = 700L << 20;
    Images.create(
        temp.resolve("disk.raw"),
        30L << 30,
        store -> {
          for (int i = 1; i <= 40; i++) {
            store.write(i * step, Peers.noise(5000, i));
          }
        });
    ByteSource disk = Images.open(tar("-Sz " + format + " disk.raw metadata.json"));
    assertThat(disk.size()).isEqualTo(30L << 30);
    assertThat(disk.nextData(0)).isEqualTo(step);
    for (int i = 1; i <= 40; i++) {
      byte[] expected = new byte[20_000];
      System.arraycopy(Peers.noise(5000, i), 0, expected, 100, 5000);
      assertThat(disk.read(i * step - 100, expected.length)).isEqualTo(expected);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"qcow2", "vmdk", "vmdk -o subformat=streamOptimized"})
  void vagrantBoxIsRead(String format) throws Exception {
    Peers.run(temp, ("qemu-img convert -f raw -O " + format + " disk.raw box").split(" "));
    Files.write(temp.resolve("box.nvram"), new byte[300_000]);
    holdsTheDisk(tar("-z metadata.json box.nvram box"));
  }

  @Test
  void compressedMemberWithALongNameIsRead() throws Exception {
    String name = "n".repeat(150) + ".img.xz";
    Images.save(ByteSource.of(contents), temp.resolve(name));
    holdsTheDisk(tar("metadata.json " + name));
  }

  @Test
  void archiveWithTwoDisksOrNoneSaysSo() throws Exception {
    Files.write(temp.resolve("other.img"), contents);
    assertThatThrownBy(() -> Images.open(tar("disk.raw other.img")))
        .hasMessageContaining("(disk.raw, other.img): unpack the one");
    Files.writeString(temp.resolve("README"), "nothing");
    assertThatThrownBy(() -> Images.open(tar("README metadata.json")))
        .hasMessageContaining("holds no image");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Hustar", "-S -Hgnu", "-S -Hpax", "-z"})
  void cutArchiveIsRefused(String options) throws Exception {
    Path file = tar(options + " disk.raw");
    byte[] whole = Files.readAllBytes(file);
    for (int length : new int[] {300, 512, 700, 100_000}) {
      Files.write(file, Arrays.copyOf(whole, length));
      assertThatThrownBy(() -> Images.open(file), "cut to %d", length)
          .isInstanceOf(ImageException.class)
          .hasMessageContaining("cut short");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-S -Hgnu", "-S -Hpax"})
  void anyChangedByteOfTheHeadersIsReadOrRefused(String options) throws Exception {
    Path file = tar(options + " disk.raw");
    byte[] whole = Files.readAllBytes(file);
    Random random = new Random(1);
    for (int i = 0; i < 400; i++) {
      byte[] changed = whole.clone();
      changed[random.nextInt(1600)] = (byte) (i % 2 == 0 ? random.nextInt() : '0' + i % 10);
      try {
        ByteSource disk = Images.open(Files.write(file, changed));
        disk.read(0, (int) Math.min(disk.size(), contents.length));
      } catch (ImageException e) {
        assertThat(e).hasMessageContaining("out");
      }
    }
  }

  @Test
  void damagedHeaderIsRefused() throws Exception {
    Path file = tar("disk.raw");
    byte[] bytes = Files.readAllBytes(file);
    bytes[0]++;
    assertThatThrownBy(() -> Images.open(Files.write(file, bytes)))
        .hasMessageContaining("damaged tar archive: the header at byte 0");
  }

  @Test
  void layersHaveALimit() throws Exception {
    Path file = tar("disk.raw");
    for (int i = 0; i < 4; i++) {
      Files.move(file, temp.resolve("inner" + i));
      tar("inner" + i);
    }
    assertThatThrownBy(() -> Images.open(file)).hasMessageContaining("more than 4 times");
  }
}
