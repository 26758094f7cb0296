package dev.baddir.images;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import dev.baddir.images.internal.Folders;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.tar.TarArchiveEntry;
import org.apache.commons.compress.archivers.tar.TarArchiveInputStream;

/** Turns what {@code --kernel} was given into a kernel file and its modules. */
final class FreeBsdKernels {
  private static final String KERNEL = "kernel";
  private static final long MAX_BYTES = 2L << 30;

  /** Only these are taken from an archive, and under their last component, so none can escape. */
  private static final Pattern MEMBER =
      Pattern.compile("(?:\\./)?(?:boot/)?(kernel[\\w.]*/)?(kernel|\\w[\\w.-]*\\.ko)");

  /** A reproducible build, as every release is, has no second line to say who built it where. */
  private static final Pattern VERSION =
      Pattern.compile("FreeBSD \\d+\\.\\d+-[A-Z][ -~]*\n(?:    [ -~]*\n)?(?=\\x00)");

  private final Path root;
  private final Downloader downloader;

  FreeBsdKernels(Path root, Downloader downloader) {
    this.root = root;
    this.downloader = downloader;
  }

  GuestImage.FreeBsdKernel resolve(String source) {
    try {
      if (!Downloader.canFetch(source)) {
        return resolve(Path.of(source).toAbsolutePath(), source);
      }
      // A URL such as .../latest/kernel.txz changes its contents, so it is fetched each time.
      Path archive =
          Files.createTempFile(Files.createDirectories(root.resolve("downloads")), KERNEL, ".part");
      try {
        downloader.fetch(URI.create(source), archive);
        return fromArchive(archive, source);
      } finally {
        Files.deleteIfExists(archive);
      }
    } catch (IOException e) {
      throw new GuestException("cannot read the kernel " + source + ": " + e, e);
    }
  }

  private GuestImage.FreeBsdKernel resolve(Path path, String source) throws IOException {
    if (Files.isDirectory(path)) {
      return fromDirectory(
          Files.isDirectory(path.resolve("boot/kernel")) ? path.resolve("boot/kernel") : path,
          source);
    }
    if (!Files.isRegularFile(path)) {
      throw new GuestException("there is no kernel at " + source);
    }
    return isElf(path)
        ? new GuestImage.FreeBsdKernel(path, List.of(), versionOf(path, source))
        : fromArchive(path, source);
  }

  static boolean isElf(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return HexFormat.of().formatHex(in.readNBytes(4)).equals("7f454c46");
    }
  }

  private GuestImage.FreeBsdKernel fromArchive(Path archive, String source) throws IOException {
    CacheFolder.Item unpacked =
        new CacheFolder(root, "kernels", GuestException::new)
            .keeping(8)
            .get(Digests.sha256(archive), item -> unpack(archive, source, item));
    return fromDirectory(unpacked.folder(), source);
  }

  private static void unpack(Path archive, String source, CacheFolder.Item item) {
    try (InputStream packed = Files.newInputStream(archive);
        TarArchiveInputStream tar = new TarArchiveInputStream(DiskFiles.decompressing(packed))) {
      long total = 0;
      String chosen = null;
      for (TarArchiveEntry entry; (entry = tar.getNextEntry()) != null; ) {
        total += entry.getRealSize();
        if (total > MAX_BYTES) {
          throw new GuestException(
              source
                  + " unpacks to more than the limit of "
                  + (MAX_BYTES >> 30)
                  + " GiB for a kernel");
        }
        Matcher member = MEMBER.matcher(entry.getName());
        if (member.matches() && entry.isFile() && !entry.isSymbolicLink() && !entry.isLink()) {
          // An archive of /boot has kernel.old too, and two kernels must not mix.
          String folder = Objects.toString(member.group(1), "");
          if (chosen == null || (folder.equals(KERNEL + "/") && !folder.equals(chosen))) {
            chosen = folder;
            for (Path other : Folders.list(item.folder())) {
              Files.delete(other);
            }
          }
          if (folder.equals(chosen)) {
            Files.copy(tar, item.file(member.group(2)), StandardCopyOption.REPLACE_EXISTING);
          }
        }
      }
    } catch (IOException e) {
      throw new GuestException(
          source + " is neither a kernel nor an archive of one: " + e.getMessage(), e);
    }
  }

  private static GuestImage.FreeBsdKernel fromDirectory(Path directory, String source)
      throws IOException {
    Path kernel = directory.resolve(KERNEL);
    if (!Files.isRegularFile(kernel)) {
      throw new GuestException(source + " holds no file named kernel");
    }
    try (Stream<Path> files = Files.list(directory)) {
      List<Path> modules =
          files
              .filter(
                  file ->
                      file.toString().endsWith(".ko")
                          && MEMBER.matcher(file.getFileName().toString()).matches())
              .sorted()
              .toList();
      return new GuestImage.FreeBsdKernel(kernel, modules, versionOf(kernel, source));
    }
  }

  private static String versionOf(Path kernel, String source) throws IOException {
    int window = 1 << 20;
    try (FileChannel file = FileChannel.open(kernel)) {
      for (long at = 0; at < file.size(); at += window - 4096) {
        ByteBuffer bytes = ByteBuffer.allocate(window);
        file.read(bytes, at);
        Matcher version = VERSION.matcher(ISO_8859_1.decode(bytes.flip()));
        if (version.find()) {
          return version.group().strip();
        }
      }
    }
    throw new GuestException(source + " is not a FreeBSD kernel: it has no version string");
  }
}
