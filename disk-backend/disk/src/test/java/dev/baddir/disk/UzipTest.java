package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.github.luben.zstd.Zstd;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.zip.DeflaterOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZ;
import org.tukaani.xz.XZOutputStream;

class UzipTest {
  private static final int CLUSTER = 4096;

  /** What follows the last cluster, and what the table says of it. */
  enum Ending {
    EXACT,
    UNSTATED,
    PADDED,
    PADDING_COUNTED
  }

  @TempDir Path temp;

  /** One letter for each cluster. Equal letters are equal clusters, and a dot is zeros. */
  private static byte[] disk(String clusters) {
    ByteBuffer disk = ByteBuffer.allocate(clusters.length() * CLUSTER);
    clusters.chars().forEach(c -> disk.put(c == '.' ? new byte[CLUSTER] : Peers.noise(CLUSTER, c)));
    return disk.array();
  }

  private static byte[] compress(char codec, byte[] cluster) throws IOException {
    if (codec == 'Z') {
      return Zstd.compress(cluster);
    }
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out =
        codec == 'L'
            ? new XZOutputStream(packed, new LZMA2Options(0), XZ.CHECK_CRC32)
            : new DeflaterOutputStream(packed)) {
      out.write(cluster);
    }
    return packed.toByteArray();
  }

  /** A version in lower case has repeated clusters point back. */
  private static byte[] uzip(String version, String clusters, Ending ending) throws IOException {
    ByteBuffer file = ByteBuffer.allocate(1 << 18);
    file.put(("#!/bin/sh\n#" + version + " Format\n").getBytes(US_ASCII));
    file.putInt(128, CLUSTER).putInt(132, clusters.length()).position(144 + 8 * clusters.length());
    Map<Character, Integer> stored = new HashMap<>();
    int latest = 0;
    for (int i = 0; i < clusters.length(); i++) {
      char letter = clusters.charAt(i);
      int earlier = stored.getOrDefault(letter, latest);
      if (Character.isLowerCase(version.charAt(0)) && earlier != latest) {
        file.putLong(136 + 8 * i, earlier);
        continue;
      }
      latest = file.position();
      file.putLong(136 + 8 * i, latest);
      if (letter != '.') {
        stored.put(letter, latest);
        file.put(compress(Character.toUpperCase(version.charAt(0)), disk("" + letter)));
      }
    }
    int end = file.position();
    int padded = end + Math.floorMod(-end, 512);
    file.putLong(
        136 + 8 * clusters.length(),
        ending == Ending.UNSTATED ? 0 : ending == Ending.PADDING_COUNTED ? padded : end);
    return Arrays.copyOf(
        file.array(), ending == Ending.EXACT || ending == Ending.UNSTATED ? end : padded);
  }

  private byte[] read(byte[] file) throws IOException {
    ByteSource disk = Images.open(Files.write(temp.resolve("packed"), file));
    return disk.read(0, (int) disk.size());
  }

  @ParameterizedTest
  @ValueSource(strings = {"V2.0", "v3.0", "L3.0", "l3.0", "Z4.0", "z4.0"})
  void everyCodecGivesBackBlankAndRepeatedClusters(String version) throws IOException {
    for (String clusters : new String[] {"abc", "..a..b..", "ab.a.bbca", "aba.", "a.aab", "."}) {
      for (Ending ending : Ending.values()) {
        assertThat(read(uzip(version, clusters, ending)))
            .as("%s %s", clusters, ending)
            .isEqualTo(disk(clusters));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"V2.0", "L3.0", "Z4.0"})
  void cutFileIsRefused(String version) throws IOException {
    byte[] whole = uzip(version, "a.b", Ending.EXACT);
    int lastCluster = (int) ByteBuffer.wrap(whole).getLong(136 + 2 * 8);
    for (int length : new int[] {20, 140, 1000, lastCluster, whole.length - 9}) {
      assertThatThrownBy(() -> read(Arrays.copyOf(whole, length)), "cut to %d", length)
          .isInstanceOf(ImageException.class)
          .hasMessageContaining("packed is a damaged uzip image");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "128, 0, its header states",
    "128, 8192, does not unpack to 8192",
    "128, 512, cluster 0",
    "132, -1, its header states",
    "140, 8, impossible offset",
    "1000, 0, cluster 0 cannot be unpacked"
  })
  void damageIsNamed(int offset, int value, String complaint) throws IOException {
    byte[] file = uzip("V2.0", "ab", Ending.PADDED);
    ByteBuffer.wrap(file).putInt(offset, value);
    assertThatThrownBy(() -> read(file)).hasMessageContaining(complaint);
  }

  @Test
  void statedSizePastTheLimitIsRefused() throws IOException {
    byte[] file = uzip("V2.0", "a", Ending.PADDED);
    ByteBuffer.wrap(file).putInt(128, 1 << 20).putInt(132, 1 << 20);
    assertThatThrownBy(() -> read(file)).hasMessageContaining("limit of 16 GiB");
  }

  @ParameterizedTest
  @ValueSource(strings = {"v3.0", "l3.0", "z4.0"})
  void anyChangedByteIsReadOrRefused(String version) throws IOException {
    byte[] whole = uzip(version, "a.ba", Ending.PADDED);
    Random random = new Random(1);
    for (int i = 0; i < 300; i++) {
      byte[] file = whole.clone();
      file[132 + random.nextInt(90)] = (byte) random.nextInt();
      try {
        read(file);
      } catch (ImageException e) {
        assertThat(e).hasMessageContaining("packed");
      }
    }
  }
}
