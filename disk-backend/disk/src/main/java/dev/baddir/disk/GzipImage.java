package dev.baddir.disk;

import java.io.BufferedOutputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import org.apache.commons.io.EndianUtils;

/**
 * Writes an image as one gzip stream (RFC 1952), in a time that follows its data and not its size.
 * Each stretch is deflated apart from the others, so the result for zeros can be written again.
 */
final class GzipImage {
  private static final int STRETCH_BYTES = 64 << 10;
  private static final byte[] HEADER = HexFormat.of().parseHex("1f8b08000000000000ff");
  private static final byte[] EMPTY_LAST_BLOCK = {3, 0};

  private GzipImage() {}

  static void write(ByteSource contents, Path file) throws IOException {
    Deflater deflater = new Deflater(Deflater.DEFAULT_COMPRESSION, true);
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(file))) {
      byte[] zeros = new byte[STRETCH_BYTES];
      byte[] deflatedZeros = deflated(zeros, deflater);
      CRC32 sum = new CRC32();
      out.write(HEADER);
      for (long at = 0, data = -1; at < contents.size(); at += STRETCH_BYTES) {
        data = data < at ? contents.nextData(at) : data;
        byte[] stretch =
            data >= at + STRETCH_BYTES
                ? zeros
                : contents.read(at, (int) Math.min(STRETCH_BYTES, contents.size() - at));
        sum.update(stretch);
        out.write(Arrays.equals(stretch, zeros) ? deflatedZeros : deflated(stretch, deflater));
      }
      out.write(EMPTY_LAST_BLOCK);
      EndianUtils.writeSwappedInteger(out, (int) sum.getValue());
      EndianUtils.writeSwappedInteger(out, (int) contents.size());
    } finally {
      deflater.end();
    }
  }

  /** Blocks that refer to nothing before them, end on a byte, and are not marked as the last. */
  private static byte[] deflated(byte[] bytes, Deflater deflater) throws IOException {
    ByteArrayOutputStream blocks = new ByteArrayOutputStream();
    deflater.reset();
    OutputStream flushing = new DeflaterOutputStream(blocks, deflater, STRETCH_BYTES, true);
    flushing.write(bytes);
    flushing.flush();
    return blocks.toByteArray();
  }
}
