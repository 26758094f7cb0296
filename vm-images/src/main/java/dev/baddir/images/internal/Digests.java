package dev.baddir.images.internal;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.CRC32C;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.io.FileUtils;

/** Checksums, and short names for cached things. */
public final class Digests {
  private Digests() {}

  public static String sha256(Path file) throws IOException {
    return new DigestUtils("SHA-256").digestAsHex(file);
  }

  static long crc32c(Path file) throws IOException {
    return FileUtils.checksum(file.toFile(), new CRC32C()).getValue();
  }

  /** Sixteen digits that depend on every part. */
  public static String of(String... parts) {
    return DigestUtils.sha256Hex(String.join("\0", parts)).substring(0, 16);
  }

  /** As {@link #of}, for the files' paths, sizes and times. */
  public static String ofStamps(List<Path> files) {
    return of(
        files.stream()
            .map(
                file ->
                    file.toAbsolutePath()
                        + " "
                        + file.toFile().length()
                        + " "
                        + file.toFile().lastModified())
            .toArray(String[]::new));
  }
}
