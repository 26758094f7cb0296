package dev.baddir.disk;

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
import org.tukaani.xz.LZMA2Options;
import org.tukaani.xz.SeekableFileInputStream;
import org.tukaani.xz.SeekableXZInputStream;
import org.tukaani.xz.XZInputStream;
import org.tukaani.xz.XZOutputStream;

/**
 * The compressed formats: known by their first bytes when read, by the file's name when written.
 */
enum Compression {
  GZIP(".gz", "1f8b08") {
    @Override
    InputStream decompress(InputStream in) throws IOException {
      return new GZIPInputStream(in, 1 << 16);
    }

    @Override
    OutputStream compress(OutputStream out) throws IOException {
      return new GZIPOutputStream(out, 1 << 16);
    }
  },
  XZ(".xz", "fd377a585a00") {
    private static final int MEMORY_LIMIT_KIB = 128 << 10;

    @Override
    InputStream decompress(InputStream in) throws IOException {
      return new XZInputStream(in, MEMORY_LIMIT_KIB);
    }

    @Override
    OutputStream compress(OutputStream out) throws IOException {
      return new XZOutputStream(out, new LZMA2Options(1));
    }

    @Override
    long declaredBytes(Path file, byte[] head) throws IOException {
      try (SeekableFileInputStream in = new SeekableFileInputStream(file.toFile());
          SeekableXZInputStream indexed = new SeekableXZInputStream(in, MEMORY_LIMIT_KIB)) {
        return indexed.length();
      }
    }
  },
  /** pzstd starts with a skippable frame. */
  ZSTD(".zst", "28b52ffd|5.2a4d18") {
    @Override
    InputStream decompress(InputStream in) throws IOException {
      return new ZstdInputStream(in);
    }

    @Override
    OutputStream compress(OutputStream out) throws IOException {
      return new ZstdOutputStream(out);
    }

    @Override
    long declaredBytes(Path file, byte[] head) {
      return Zstd.getFrameContentSize(head);
    }
  };

  private final String suffix;
  private final Pattern magic;

  Compression(String suffix, String magic) {
    this.suffix = suffix;
    this.magic = Pattern.compile(magic);
  }

  abstract InputStream decompress(InputStream in) throws IOException;

  abstract OutputStream compress(OutputStream out) throws IOException;

  /** The unpacked size if the file states it, else a negative number. */
  long declaredBytes(Path file, byte[] head) throws IOException {
    return -1;
  }

  static Optional<Compression> ofContent(byte[] head) {
    String hex = HexFormat.of().formatHex(head);
    for (Compression format : values()) {
      if (format.magic.matcher(hex).lookingAt()) {
        return Optional.of(format);
      }
    }
    return Optional.empty();
  }

  static Optional<Compression> ofName(Path file) {
    return Arrays.stream(values())
        .filter(format -> file.toString().endsWith(format.suffix))
        .findFirst();
  }
}
