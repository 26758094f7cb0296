package dev.baddir.disk;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class GzipImageTest {
  /** This reader takes one stream only, and checks its sum and length. */
  @ParameterizedTest
  @CsvSource({
    "512, 0, 0",
    "65536, 0, 65536",
    "66048, 0, 0",
    "66048, 66000, 48",
    "1049088, 65000, 200000",
    "1048576, 1048000, 576"
  })
  void anyMixOfDataAndZerosIsOneStream(int size, int offset, int length, @TempDir Path folder)
      throws IOException {
    byte[] data = new byte[length];
    new Random(1).nextBytes(data);
    byte[] expected = new byte[size];
    System.arraycopy(data, 0, expected, offset, length);
    VirtualDisk disk = VirtualDisk.blank(size);
    disk.write(offset, data);

    Images.save(disk, folder.resolve("a.gz"));

    try (InputStream in =
        new GzipCompressorInputStream(Files.newInputStream(folder.resolve("a.gz")))) {
      assertThat(in.readAllBytes()).isEqualTo(expected);
    }
  }
}
