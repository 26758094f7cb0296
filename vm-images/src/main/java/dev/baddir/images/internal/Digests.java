package dev.baddir.images.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.images.GuestException;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;

/** Checksums, and short names for cached things. */
public final class Digests {
  private Digests() {}

  private static MessageDigest newSha256() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("this JDK has no SHA-256", e);
    }
  }

  public static String sha256(Path file) {
    MessageDigest digest = newSha256();
    try (InputStream in = new DigestInputStream(Files.newInputStream(file), digest)) {
      in.transferTo(OutputStream.nullOutputStream());
    } catch (IOException e) {
      throw new GuestException("cannot read " + file + ": " + e, e);
    }
    return HexFormat.of().formatHex(digest.digest());
  }

  static long crc32c(Path file) throws IOException {
    try (CheckedInputStream in =
        new CheckedInputStream(
            new BufferedInputStream(Files.newInputStream(file), 1 << 20), new CRC32C())) {
      in.transferTo(OutputStream.nullOutputStream());
      return in.getChecksum().getValue();
    }
  }

  /** Sixteen digits that depend on every part. */
  public static String of(String... parts) {
    return HexFormat.of()
        .formatHex(newSha256().digest(String.join("\0", parts).getBytes(UTF_8)), 0, 8);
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
