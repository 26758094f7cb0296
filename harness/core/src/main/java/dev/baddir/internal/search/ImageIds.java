package dev.baddir.internal.search;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.Snapshot;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import java.util.zip.Checksum;
import org.apache.commons.codec.digest.DigestUtils;

/** Names an image by its contents. */
public final class ImageIds {
  private static final Map<Snapshot, String> IDS = Collections.synchronizedMap(new WeakHashMap<>());

  private ImageIds() {}

  public static String of(Snapshot image) {
    return IDS.computeIfAbsent(image, ImageIds::digestOf);
  }

  /** Zeros are left out, so that a large image with little in it is soon named. */
  private static String digestOf(Snapshot image) {
    MessageDigest digest = DigestUtils.getSha256Digest();
    byte[] zeros = new byte[4096];
    boolean mayBeAHole = true;
    for (long at = 0; at < image.size(); at += zeros.length) {
      at = mayBeAHole ? Math.min(image.nextData(at), image.size() - 1) & -zeros.length : at;
      byte[] page = image.read(at, (int) Math.min(zeros.length, image.size() - at));
      mayBeAHole = Arrays.equals(page, 0, page.length, zeros, 0, page.length);
      if (!mayBeAHole) {
        digest.update(checksumsOf(at, page));
      }
    }
    digest.update(String.valueOf(image.size()).getBytes(UTF_8));
    return HexFormat.of().formatHex(digest.digest(), 0, 8);
  }

  /** The processor computes these two far faster than the JVM's quick compiler runs SHA-256. */
  private static byte[] checksumsOf(long offset, byte[] page) {
    ByteBuffer sums = ByteBuffer.allocate(16).putLong(offset);
    for (Checksum sum : List.of(new CRC32(), new CRC32C())) {
      sum.update(page);
      sums.putInt((int) sum.getValue());
    }
    return sums.array();
  }
}
