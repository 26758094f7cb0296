package dev.baddir.disk;

import dev.baddir.disk.ByteSource.ByteStore;
import dev.baddir.disk.internal.AtomicFiles;
import dev.baddir.disk.internal.Compression;
import dev.baddir.disk.internal.Failures;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongConsumer;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/** Reads and writes image files. */
public final class Images {
  /** The most that a compressed image may unpack to. A raw image has no limit. */
  public static final long MAX_UNPACKED_BYTES = 16L << 30;

  private static final int CHUNK_BYTES = 1 << 20;
  private static final int PAGE_BYTES = PageMemory.PAGE_BYTES;

  /** Standard input can be read only once. */
  private static @Nullable ByteSource standardInput;

  private Images() {}

  /**
   * Opens an image for reading: raw, uzip, qcow2, VMDK, VHD, VHDX or VDI, plain or in gzip, xz,
   * zstd, bzip2, zip or tar. The content decides, not the name. The path {@code -} is standard
   * input.
   *
   * @throws ImageException if the file is missing, damaged or too large
   */
  public static ByteSource open(Path file) {
    return open(file, bytes -> {});
  }

  /** As {@link #open(Path)}, and tells {@code progress} how many bytes are unpacked so far. */
  public static ByteSource open(Path file, LongConsumer progress) {
    try {
      if (file.toString().equals("-") && !Files.exists(file)) {
        return openStandardInput(progress);
      }
      if (Files.isDirectory(file)) {
        throw new ImageException(file + " is a directory, not a disk image");
      }
      if (Files.exists(file) && !Files.isRegularFile(file)) {
        throw new ImageException(file + " is not a regular file: copy its contents into one");
      }
      return Unpacker.open(file, file.toString(), progress);
    } catch (IOException e) {
      throw new ImageException("cannot read " + file + ": " + Failures.reason(e), e);
    }
  }

  /** Opens a file's bytes as they are, whatever they look like. */
  public static ByteSource openRaw(Path file) throws IOException {
    return new MappedFile(file);
  }

  private static synchronized ByteSource openStandardInput(LongConsumer progress)
      throws IOException {
    if (standardInput == null) {
      Path copy = Files.createTempFile("baddir-input", null);
      try (OutputStream out = Files.newOutputStream(copy)) {
        checkLimit("standard input", IOUtils.copyLarge(System.in, out, 0, MAX_UNPACKED_BYTES + 1));
        standardInput = Unpacker.open(copy, "standard input", progress);
      } finally {
        Files.delete(copy);
      }
    }
    return standardInput;
  }

  static void checkLimit(Object file, long bytes) {
    if (bytes > MAX_UNPACKED_BYTES) {
      throw new ImageException(
          file
              + " unpacks to more than the limit of "
              + (MAX_UNPACKED_BYTES >> 30)
              + " GiB: unpack it yourself, and give the raw file");
    }
  }

  /**
   * Writes an image whole or not at all: compressed if the name ends in .gz, .xz, .zst or .bz2,
   * else raw and sparse. A file of that name is replaced.
   */
  public static void save(ByteSource contents, Path file) {
    Optional<Compression> compression = Compression.ofName(file);
    writeWhole(
        file,
        partial -> {
          if (compression.isEmpty()) {
            copyRaw(contents, partial);
            return;
          }
          if (compression.get() == Compression.GZIP) {
            GzipImage.write(contents, partial);
            return;
          }
          try (OutputStream packed = Files.newOutputStream(partial);
              OutputStream out = compression.get().compress(packed)) {
            for (long at = 0; at < contents.size(); at += CHUNK_BYTES) {
              out.write(contents.read(at, (int) Math.min(CHUNK_BYTES, contents.size() - at)));
            }
          }
        });
  }

  /** Makes an image of a given size from what {@code filler} writes over zeros, as with save. */
  public static void create(Path file, long bytes, Consumer<ByteStore> filler) {
    if (Compression.ofName(file).isPresent()) {
      VirtualDisk disk = VirtualDisk.blank(bytes);
      filler.accept(disk);
      disk.export(file);
      return;
    }
    writeWhole(
        file,
        partial -> {
          try (SparseFile raw = new SparseFile(partial, bytes)) {
            filler.accept(raw);
          }
        });
  }

  static void writeWhole(Path file, AtomicFiles.Filler filler) {
    try {
      AtomicFiles.write(file, filler);
    } catch (IOException e) {
      throw new ImageException("cannot write " + file + ": " + Failures.reason(e), e);
    }
  }

  static void copyRaw(ByteSource contents, Path file) throws IOException {
    try (SparseFile raw = new SparseFile(file, contents.size())) {
      forEachRunOfData(contents, raw::write);
    }
  }

  /** Gives the offset and bytes of all but the pages of zeros. */
  static void forEachRunOfData(ByteSource from, BiConsumer<Long, byte[]> action) {
    for (long at = from.nextData(0); at < from.size(); ) {
      int length = (int) Math.min(CHUNK_BYTES, from.size() - at);
      forEachRun(from.read(at, length), length, at, action);
      at = from.nextData(at + length);
    }
  }

  static void forEachRun(byte[] bytes, int length, long offset, BiConsumer<Long, byte[]> action) {
    for (int start = 0, end; start < length; start = end + PAGE_BYTES) {
      end = start;
      while (end < length && !Blank.matches(bytes, end, Math.min(PAGE_BYTES, length - end))) {
        end += PAGE_BYTES;
      }
      if (end > start) {
        action.accept(offset + start, Arrays.copyOfRange(bytes, start, Math.min(end, length)));
      }
    }
  }
}
