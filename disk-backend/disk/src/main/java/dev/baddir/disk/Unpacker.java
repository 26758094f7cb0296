package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.internal.Compression;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** Takes an image out of its compression, its archive and its container. */
final class Unpacker {
  private static final int CHUNK_BYTES = 1 << 20;

  /** A compressed file can be made to unpack to itself. */
  private static final int MAX_LAYERS = 4;

  private final String name;
  private final LongConsumer progress;
  private long unpackedBytes;

  private Unpacker(String name, LongConsumer progress) {
    this.name = name;
    this.progress = progress;
  }

  static ByteSource open(Path file, String name, LongConsumer progress) throws IOException {
    return new Unpacker(name, progress).open(file);
  }

  private ByteSource open(Path file) throws IOException {
    ByteSource content = new MappedFile(file);
    if (content.size() == 0) {
      throw new ImageException(name + " is empty, not a disk image");
    }
    byte[] head = SourceStream.head(content);
    Optional<Compression> compression = Compression.ofContent(head);
    if (compression.isPresent()) {
      Images.checkLimit(name, compression.get().declaredBytes(file, head));
    } else if (Compression.isZip(head)) {
      content = unzip(file);
    }
    for (int layer = 0; layer <= MAX_LAYERS; layer++) {
      Optional<ByteSource> inner = inside(content);
      if (inner.isEmpty()) {
        return Container.unwrap(content, name);
      }
      content = inner.get();
    }
    throw new ImageException(
        name + " is packed more than " + MAX_LAYERS + " times over: unpack it yourself");
  }

  /** What the outermost layer holds, if there is a layer. */
  private Optional<ByteSource> inside(ByteSource content) throws IOException {
    byte[] head = SourceStream.head(content);
    Optional<Compression> compression = Compression.ofContent(head);
    if (compression.isPresent()) {
      InputStream packed = new BufferedInputStream(new SourceStream(content, 0), 1 << 16);
      try (InputStream in = compression.get().decompress(packed)) {
        return Optional.of(load(in));
      }
    }
    if (Uzip.matches(head)) {
      return Optional.of(unpackClusters(new Uzip(content, name)));
    }
    return Tar.matches(head) ? Optional.of(new Tar(content, name).disk()) : Optional.empty();
  }

  private ByteSource unzip(Path file) throws IOException {
    try (ZipFile zip = new ZipFile(file.toFile(), ISO_8859_1)) {
      List<Member<ZipEntry>> members = new ArrayList<>();
      for (ZipEntry entry : Collections.list(zip.entries())) {
        if (!entry.isDirectory()) {
          try (InputStream in = zip.getInputStream(entry)) {
            byte[] head = in.readNBytes(SourceStream.HEAD_BYTES);
            members.add(Member.of(entry.getName(), entry.getSize(), head, entry));
          }
        }
      }
      ZipEntry disk = Member.diskAmong(members, name + " is a zip archive");
      Images.checkLimit(name, disk.getSize());
      CheckedInputStream in = new CheckedInputStream(zip.getInputStream(disk), new CRC32());
      ByteSource image = load(in);
      if (in.getChecksum().getValue() != disk.getCrc()) {
        throw new IOException("it does not match its checksum");
      }
      return image;
    } catch (IllegalArgumentException e) {
      throw new IOException("it is a damaged zip archive", e);
    }
  }

  private ByteSource unpackClusters(Uzip uzip) throws IOException {
    try (Spool spool = new Spool()) {
      for (int i = 0; i < uzip.clusters(); i++) {
        byte[] cluster = uzip.cluster(i);
        append(spool, cluster, cluster.length);
      }
      return spool.finish();
    }
  }

  private ByteSource load(InputStream in) throws IOException {
    try (Spool spool = new Spool()) {
      byte[] chunk = new byte[CHUNK_BYTES];
      for (int length; (length = in.readNBytes(chunk, 0, chunk.length)) > 0; ) {
        append(spool, chunk, length);
      }
      return spool.finish();
    }
  }

  private void append(Spool spool, byte[] bytes, int length) {
    Images.checkLimit(name, spool.size() + length);
    spool.append(bytes, length);
    unpackedBytes += length;
    progress.accept(unpackedBytes);
  }
}
