package dev.baddir.fs.ufs;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.HostPaths;
import dev.baddir.disk.internal.Names;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Ready-made contents for {@link Ufs#format}. */
public final class Contents {
  private static final int FILES_PER_DIRECTORY = 100;

  private Contents() {}

  /** A small tree that has one of every structure, so that there is one of each to corrupt. */
  public static Consumer<Folder> sample() {
    return root -> {
      Folder a = root.directory("a");
      Folder b = a.directory("b");
      Folder c = b.directory("c");
      c.directory("d");
      c.file("indirect", 14 * root.blockBytes() + 100);
      Node small = a.file("small", 6);
      b.link("hard", small);
      a.file("zero", 0);
      a.file("fragments", root.blockBytes() + 5700);
      a.file("sparse", VirtualDisk.blank(300L << 20));
      a.file("with space", 2);
      a.file("café", 2);
      a.symlink("short", "small");
      a.symlink("long", "x".repeat(200));
      a.fifo("fifo");
      a.characterDevice("device", 0x0102);
      if (root.allowsAttributes()) {
        a.file("attributed", 10)
            .attributes(Map.of("colour", "blue".getBytes(UTF_8), "long", new byte[300]));
      }
      // Long names take this directory past the size at which the kernel hashes it.
      Folder big = root.directory("big");
      for (int i = 0; i < 12; i++) {
        big.file(i + "-" + "n".repeat(240), 2);
      }
      root.directory("empty");
    };
  }

  /** Many files of up to 2 KiB, a hundred to a directory. */
  public static Consumer<Folder> files(long count) {
    return root -> {
      Folder top = root;
      Folder leaf = root;
      for (long i = 0; i < count; i++) {
        long directory = i / FILES_PER_DIRECTORY;
        if (i % FILES_PER_DIRECTORY == 0) {
          top =
              directory % FILES_PER_DIRECTORY == 0
                  ? root.directory("top-" + directory / FILES_PER_DIRECTORY)
                  : top;
          leaf = top.directory("directory-" + directory);
        }
        leaf.file("file-" + i, (int) (i * 37 % 2048));
      }
    };
  }

  /** A copy of a host folder's files, directories and symbolic links, with their permissions. */
  public static Consumer<Folder> copyOf(Path source) {
    return folder -> {
      try (Stream<Path> entries = Files.list(source)) {
        for (Path entry : entries.sorted().toList()) {
          copy(entry, folder);
        }
      } catch (IOException e) {
        throw new ImageException("cannot copy " + source + ": " + Failures.reason(e), e);
      }
    };
  }

  private static void copy(Path entry, Folder folder) throws IOException {
    String name = spelled(entry.getFileName());
    int mode = (int) Files.getAttribute(entry, "unix:mode", LinkOption.NOFOLLOW_LINKS);
    if (Files.isSymbolicLink(entry)) {
      folder.symlink(name, spelled(Files.readSymbolicLink(entry)));
    } else if (Files.isDirectory(entry)) {
      Folder child = folder.directory(name);
      child.permissions(mode);
      copyOf(entry).accept(child);
    } else if (Files.isRegularFile(entry)) {
      folder
          .file(
              name,
              Files.size(entry) < 1 << 20
                  ? ByteSource.of(Files.readAllBytes(entry))
                  : Images.openRaw(entry))
          .permissions(mode);
    } else {
      throw new ImageException(
          "cannot copy " + entry + ": it is not a file, a directory or a link");
    }
  }

  private static String spelled(Path path) {
    return Names.decode(HostPaths.bytesOf(path));
  }

  /** About how much room {@link #copyOf} needs. */
  public static long bytesIn(Path source, int blockBytes) throws IOException {
    try (Stream<Path> all = Files.walk(source)) {
      long bytes = 0;
      for (Path path : all.toList()) {
        bytes += Files.isRegularFile(path, LinkOption.NOFOLLOW_LINKS) ? Files.size(path) : 0;
        bytes += blockBytes / 2;
      }
      return bytes;
    }
  }
}
