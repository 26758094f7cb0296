package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.Compression;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Takes an image out of its compression, its archive and its container. */
final class Unpacker {
  private static final int HEAD_BYTES = 112;
  private static final int CHUNK_BYTES = 1 << 20;

  /** A member of an archive that is smaller than this is taken for a note beside the image. */
  private static final int SMALLEST_IMAGE_BYTES = 64 << 10;

  private Unpacker() {}

  static ByteSource open(Path file, String name) throws IOException {
    byte[] head;
    try (InputStream in = Files.newInputStream(file)) {
      head = in.readNBytes(HEAD_BYTES);
    }
    if (head.length == 0) {
      throw new ImageException(name + " is empty, not a disk image");
    }
    Optional<Compression> compression = Compression.ofContent(head);
    if (compression.isEmpty()) {
      return Container.unwrap(
          Compression.isZip(head) ? unzip(file, name) : new MappedFile(file), name);
    }
    Images.checkLimit(name, compression.get().declaredBytes(file, head));
    try (InputStream packed = new BufferedInputStream(Files.newInputStream(file), 1 << 16);
        InputStream in = compression.get().decompress(packed)) {
      return Container.unwrap(load(in, name), name);
    }
  }

  private static ByteSource unzip(Path file, String name) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile(), ISO_8859_1)) {
      List<? extends ZipEntry> files = zip.stream().filter(entry -> !entry.isDirectory()).toList();
      List<? extends ZipEntry> images =
          files.stream()
              .filter(entry -> files.size() == 1 || entry.getSize() >= SMALLEST_IMAGE_BYTES)
              .toList();
      if (images.size() != 1) {
        throw new ImageException(
            name
                + " is a zip archive that holds "
                + (images.isEmpty() ? "no image" : "several large files, " + images)
                + ": unpack the one that you mean");
      }
      Images.checkLimit(name, images.get(0).getSize());
      CheckedInputStream in =
          new CheckedInputStream(zip.getInputStream(images.get(0)), new CRC32());
      ByteSource image = load(in, name);
      if (in.getChecksum().getValue() != images.get(0).getCrc()) {
        throw new IOException("it does not match its checksum");
      }
      return image;
    } catch (IllegalArgumentException e) {
      throw new IOException("it is a damaged zip archive", e);
    }
  }

  private static ByteSource load(InputStream in, String name) throws IOException {
    VirtualDisk disk = VirtualDisk.blank(Images.MAX_UNPACKED_BYTES);
    byte[] chunk = new byte[CHUNK_BYTES];
    long size = 0;
    for (int length; (length = in.readNBytes(chunk, 0, chunk.length)) > 0; size += length) {
      Images.checkLimit(name, size + length);
      Images.forEachRun(chunk, length, size, disk::write);
    }
    return disk.snapshot().slice(0, size);
  }
}
