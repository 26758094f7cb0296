package dev.baddir.images;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.apache.commons.compress.compressors.CompressorException;
import org.apache.commons.compress.compressors.CompressorStreamFactory;

/** Recognises and unpacks the files that guests come in. */
final class DiskFiles {
  private static final long MAX_UNPACKED_BYTES = 256L << 30;
  private static final Set<String> COMPRESSIONS =
      Set.of(
          CompressorStreamFactory.GZIP,
          CompressorStreamFactory.XZ,
          CompressorStreamFactory.ZSTANDARD,
          CompressorStreamFactory.BZIP2);
  private static final int CHUNK_BYTES = 1 << 16;

  /** QEMU's names for the formats, by their first bytes. */
  private static final Map<String, String> FORMATS =
      Map.of(
          "514649fb.*",
          "qcow2",
          "4b444d56.*",
          "vmdk",
          "636f6e6563746978.*",
          "vpc",
          "7668647866696c65.*",
          "vhdx",
          ".{128}7f10dabe.*",
          "vdi");

  private DiskFiles() {}

  private static Optional<String> compressionOf(InputStream markable) {
    try {
      return Optional.of(CompressorStreamFactory.detect(markable)).filter(COMPRESSIONS::contains);
    } catch (CompressorException e) {
      return Optional.empty();
    }
  }

  static boolean isCompressed(Path file) {
    try (InputStream in = new BufferedInputStream(Files.newInputStream(file))) {
      return compressionOf(in).isPresent() || isZip(in);
    } catch (IOException e) {
      throw new GuestException("cannot read " + file + ": " + e, e);
    }
  }

  private static boolean isZip(InputStream markable) throws IOException {
    markable.mark(4);
    String magic = HexFormat.of().formatHex(markable.readNBytes(4));
    markable.reset();
    return magic.equals("504b0304");
  }

  /** The largest file in a zip archive, or else what {@link #decompressing} gives. */
  private static InputStream open(Path file) throws IOException {
    InputStream in = new BufferedInputStream(Files.newInputStream(file));
    if (!isZip(in)) {
      return decompressing(in);
    }
    in.close();
    ZipFile zip = new ZipFile(file.toFile(), ISO_8859_1);
    return new FilterInputStream(
        zip.getInputStream(
            zip.stream()
                .max(Comparator.comparing(ZipEntry::getSize))
                .orElseThrow(() -> new IOException("it is empty")))) {
      @Override
      public void close() throws IOException {
        zip.close();
      }
    };
  }

  /** The stream itself if it is not compressed. */
  static InputStream decompressing(InputStream in) throws IOException {
    InputStream buffered = new BufferedInputStream(in, CHUNK_BYTES);
    Optional<String> compression = compressionOf(buffered);
    return compression.isEmpty()
        ? buffered
        : new CompressorStreamFactory(true)
            .createCompressorInputStream(compression.get(), buffered);
  }

  /** Makes a sparse, uncompressed copy. */
  static void unpack(Path from, Path to) throws IOException {
    try (InputStream in = open(from);
        RandomAccessFile out = new RandomAccessFile(to.toFile(), "rw")) {
      byte[] chunk = new byte[CHUNK_BYTES];
      byte[] zeros = new byte[CHUNK_BYTES];
      long size = 0;
      for (int length; (length = in.readNBytes(chunk, 0, CHUNK_BYTES)) > 0; size += length) {
        if (size >= MAX_UNPACKED_BYTES) {
          throw new GuestException(
              from + " unpacks to more than the limit of " + (MAX_UNPACKED_BYTES >> 30) + " GiB");
        }
        if (!Arrays.equals(chunk, 0, length, zeros, 0, length)) {
          out.seek(size);
          out.write(chunk, 0, length);
        }
      }
      out.setLength(size);
    }
  }

  /** QEMU's name for the format of a file that it could boot. */
  static String formatOf(Path file, Path shownAs) {
    try (InputStream in = Files.newInputStream(file)) {
      String sector = HexFormat.of().formatHex(in.readNBytes(512));
      for (Map.Entry<String, String> format : FORMATS.entrySet()) {
        if (sector.matches(format.getKey())) {
          return format.getValue();
        }
      }
      if (sector.length() == 1024 && sector.endsWith("55aa")) {
        return "raw";
      }
      throw new GuestException(
          shownAs
              + " is not a bootable disk image: it is not qcow2, VMDK, VHD, VHDX or VDI, and has no boot sector");
    } catch (IOException e) {
      throw new GuestException("cannot read " + shownAs + ": " + e, e);
    }
  }
}
