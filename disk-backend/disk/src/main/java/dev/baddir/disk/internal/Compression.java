package dev.baddir.disk.internal;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdInputStream;
import com.github.luben.zstd.ZstdOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorOutputStream;
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.SeekableFileInputStream;
import org.tukaani.xz.SeekableXZInputStream;
import org.tukaani.xz.XZInputStream;
import org.tukaani.xz.XZOutputStream;

/**
 * The compressed formats: known by their first bytes when read, by the file's name when written.
 */
public enum Compression {
  GZIP(".gz", "1f8b08"),
  XZ(".xz", "fd377a585a00"),
  /** pzstd starts with a skippable frame. */
  ZSTD(".zst", "28b52ffd|5.2a4d18"),
  BZIP2(".bz2", "425a683[1-9](314159|177245)");

  private static final int XZ_MEMORY_KIB = 128 << 10;
  private static final int BUFFER_BYTES = 1 << 16;

  private final String suffix;
  private final Pattern magic;

  Compression(String suffix, String magic) {
    this.suffix = suffix;
    this.magic = Pattern.compile(magic);
  }

  public InputStream decompress(InputStream in) throws IOException {
    return switch (this) {
      case GZIP -> new GZIPInputStream(in, BUFFER_BYTES);
      case XZ -> new XZInputStream(in, XZ_MEMORY_KIB);
      case ZSTD -> new ZstdInputStream(in);
      case BZIP2 -> new BZip2CompressorInputStream(in, true);
    };
  }

  public OutputStream compress(OutputStream out) throws IOException {
    return switch (this) {
      case GZIP -> new GZIPOutputStream(out, BUFFER_BYTES);
      case XZ -> new XZOutputStream(out, new LZMA2Options(1));
      case ZSTD -> new ZstdOutputStream(out);
      case BZIP2 -> new BZip2CompressorOutputStream(out);
    };
  }

  /** The unpacked size if the file states it, else a negative number. */
  public long declaredBytes(Path file, byte[] head) throws IOException {
    if (this != XZ) {
      return this == ZSTD ? Zstd.getFrameContentSize(head) : -1;
    }
    try (SeekableFileInputStream in = new SeekableFileInputStream(file.toFile());
        SeekableXZInputStream indexed = new SeekableXZInputStream(in, XZ_MEMORY_KIB)) {
      return indexed.length();
    }
  }

  public static Optional<Compression> ofContent(byte[] head) {
    String hex = HexFormat.of().formatHex(head);
    return Arrays.stream(values())
        .filter(format -> format.magic.matcher(hex).lookingAt())
        .findFirst();
  }

  public static Optional<Compression> ofName(Path file) {
    return Arrays.stream(values())
        .filter(format -> file.toString().endsWith(format.suffix))
        .findFirst();
  }

  /** Whether these first bytes are those of a zip archive. */
  public static boolean isZip(byte[] head) {
    return HexFormat.of().formatHex(head).startsWith("504b0304");
  }
}
