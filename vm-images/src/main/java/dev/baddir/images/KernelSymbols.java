package dev.baddir.images;

import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;

/** Finds the files that hold a kernel's symbols, and takes them out of their archives. */
record KernelSymbols(Path root, Downloader downloader) {
  private static final String DEBUG = "kernel.debug";
  private static final String ARCHIVE = "kernel-dbg.txz";
  private static final long MAX_BYTES = 8L << 30;

  /** Where a build, an installed system and a release keep them, seen from the kernel's folder. */
  private static final List<String> PLACES =
      List.of(
          DEBUG,
          "kernel.full",
          "usr/lib/debug/boot/kernel/" + DEBUG,
          "../../usr/lib/debug/boot/kernel/" + DEBUG,
          "boot/kernel/" + DEBUG,
          ARCHIVE);

  private CacheFolder cache() {
    return new CacheFolder(root, "symbols", GuestException::new).keeping(4);
  }

  /** An ELF file, from one that may be an archive. */
  Path resolve(Path file) {
    try {
      if (Files.isDirectory(file)) {
        return beside(file.toString()).stream()
            .findFirst()
            .orElseThrow(() -> new IOException("it holds no " + DEBUG));
      }
      return FreeBsdKernels.isElf(file)
          ? file
          : cache().get(Digests.sha256(file), item -> unpack(file, item)).file(DEBUG);
    } catch (IOException e) {
      throw new GuestException(
          "cannot read the symbols in "
              + file
              + ": "
              + (Files.exists(file) ? e.getMessage() : "there is no such file"),
          e);
    }
  }

  private static void unpack(Path archive, CacheFolder.Item item) {
    try (InputStream packed = Files.newInputStream(archive);
        TarArchiveInputStream tar = new TarArchiveInputStream(DiskFiles.decompressing(packed))) {
      for (TarArchiveEntry entry;
          (entry = tar.getNextEntry()) != null
              && tar.getBytesRead() + entry.getRealSize() <= MAX_BYTES; ) {
        if (entry.isFile() && entry.getName().matches("(.*/)?kernel\\.(debug|full)")) {
          Files.copy(tar, item.file(DEBUG));
          return;
        }
      }
      throw new IOException("it holds no " + DEBUG + " in its first " + (MAX_BYTES >> 30) + " GiB");
    } catch (IOException e) {
      throw new GuestException(
          archive + " is neither a kernel nor an archive of its symbols: " + e.getMessage(), e);
    }
  }

  /** Those that lie with a kernel's file, folder or archive. They may be another kernel's. */
  List<Path> beside(String kernel) {
    Path path = Path.of(kernel).toAbsolutePath();
    Path folder = Files.isDirectory(path) ? path : path.resolveSibling(".");
    return Stream.concat(Stream.of(Path.of(path + ".debug")), PLACES.stream().map(folder::resolve))
        .filter(Files::isRegularFile)
        .flatMap(file -> ifAny(() -> resolve(file)))
        .toList();
  }

  /** Those that a release server offers next to the kernel with this fingerprint. */
  List<Path> besideUrl(String kernel, String fingerprint) {
    return ifAny(
            () ->
                cache()
                    .get(
                        fingerprint,
                        item -> {
                          downloader.fetch(URI.create(kernel).resolve(ARCHIVE), item.file(ARCHIVE));
                          unpack(item.file(ARCHIVE), item);
                          Files.delete(item.file(ARCHIVE));
                        })
                    .file(DEBUG))
        .toList();
  }

  private static Stream<Path> ifAny(Supplier<Path> file) {
    try {
      return Stream.of(file.get());
    } catch (GuestException e) {
      return Stream.empty();
    }
  }
}
