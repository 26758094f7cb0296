package dev.baddir.disk;

import dev.baddir.disk.internal.AtomicFiles;
import dev.baddir.disk.internal.Failures;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Reads and writes image files. */
public final class Images {
  /** The most that a compressed image may unpack to. A raw image has no limit. */
  public static final long MAX_UNPACKED_BYTES = 16L << 30;

  private static final int HEAD_BYTES = 112;
  private static final int CHUNK_BYTES = 1 << 20;
  private static final int PAGE_BYTES = PageMemory.PAGE_BYTES;

  private Images() {}

  /**
   * Opens a raw, gzip, xz, zstd or qcow2 image for reading. The content decides, not the name.
   *
   * @throws ImageException if the file is missing, damaged or too large
   */
  public static ByteSource open(Path file) {
    try {
      if (Files.isDirectory(file)) {
        throw new ImageException(file + " is a directory, not a disk image");
      }
      if (Files.exists(file) && !Files.isRegularFile(file)) {
        throw new ImageException(file + " is not a regular file: copy its contents into one");
      }
      byte[] head;
      try (InputStream in = Files.newInputStream(file)) {
        head = in.readNBytes(HEAD_BYTES);
      }
      if (head.length == 0) {
        throw new ImageException(file + " is empty, not a disk image");
      }
      Optional<Compression> compression = Compression.ofContent(head);
      ByteSource content =
          compression.isPresent() ? unpack(file, compression.get(), head) : new MappedFile(file);
      return Qcow2.holds(content) ? Qcow2.convert(content, file) : content;
    } catch (IOException e) {
      throw new ImageException("cannot read " + file + ": " + Failures.reason(e), e);
    }
  }

  /** Opens a file's bytes as they are, whatever they look like. */
  public static ByteSource openRaw(Path file) throws IOException {
    return new MappedFile(file);
  }

  private static ByteSource unpack(Path file, Compression format, byte[] head) throws IOException {
    checkLimit(file, format.declaredBytes(file, head));
    try (InputStream packed = new BufferedInputStream(Files.newInputStream(file), 1 << 16);
        InputStream in = format.decompress(packed)) {
      VirtualDisk disk = VirtualDisk.blank(MAX_UNPACKED_BYTES);
      byte[] chunk = new byte[CHUNK_BYTES];
      long size = 0;
      for (int length; (length = in.readNBytes(chunk, 0, chunk.length)) > 0; size += length) {
        checkLimit(file, size + length);
        forEachRun(chunk, length, size, disk::write);
      }
      return disk.snapshot().slice(0, size);
    }
  }

  static void checkLimit(Path file, long bytes) {
    if (bytes > MAX_UNPACKED_BYTES) {
      throw new ImageException(
          file
              + " unpacks to more than the limit of "
              + (MAX_UNPACKED_BYTES >> 30)
              + " GiB: unpack it yourself, and give the raw file");
    }
  }

  /**
   * Writes an image whole or not at all: compressed if the name ends in .gz, .xz or .zst, else raw
   * and sparse. A file of that name is replaced.
   */
  public static void save(ByteSource contents, Path file) {
    Optional<Compression> compression = Compression.ofName(file);
    AtomicFiles.write(
        file,
        partial -> {
          if (compression.isEmpty()) {
            try (SparseFile raw = new SparseFile(partial, contents.size())) {
              forEachRunOfData(contents, raw::write);
            }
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
    AtomicFiles.write(
        file,
        partial -> {
          try (SparseFile raw = new SparseFile(partial, bytes)) {
            filler.accept(raw);
          }
        });
  }

  /** Gives the offset and bytes of all but the pages of zeros. */
  static void forEachRunOfData(ByteSource from, BiConsumer<Long, byte[]> action) {
    for (long at = from.nextData(0); at < from.size(); ) {
      int length = (int) Math.min(CHUNK_BYTES, from.size() - at);
      forEachRun(from.read(at, length), length, at, action);
      at = from.nextData(at + length);
    }
  }

  private static void forEachRun(
      byte[] bytes, int length, long offset, BiConsumer<Long, byte[]> action) {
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
