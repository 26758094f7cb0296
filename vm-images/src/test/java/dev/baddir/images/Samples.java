package dev.baddir.images;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.XZOutputStream;

/** Small stand-ins for the files that guests come in. */
final class Samples {
  private Samples() {}

  /** 20,000 bytes that do not compress, with a boot signature, and then zeros. */
  static byte[] bootable(int seed) {
    byte[] noise = new byte[20_000];
    new Random(seed).nextBytes(noise);
    noise[510] = 0x55;
    noise[511] = (byte) 0xaa;
    return Arrays.copyOf(noise, 200_000);
  }

  static byte[] xz(byte[] bytes) throws IOException {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new XZOutputStream(packed, new LZMA2Options(0))) {
      out.write(bytes);
    }
    return packed.toByteArray();
  }

  static Path diskOf(GuestImage image) {
    return ((GuestImage.FreeBsd) image).disk();
  }
}
