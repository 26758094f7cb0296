package dev.baddir.images;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Set;
import org.apache.commons.compress.archivers.cpio.CpioArchiveEntry;
import org.apache.commons.compress.archivers.cpio.CpioArchiveOutputStream;
import org.apache.commons.compress.archivers.cpio.CpioConstants;

/** Writes the cpio archive that Linux unpacks as its root. Uncompressed, it boots soonest. */
final class Initramfs implements Closeable {
  private static final int EXECUTABLE = 0755;

  private final CpioArchiveOutputStream cpio;
  private final Set<String> directories = new HashSet<>();

  Initramfs(Path file) throws IOException {
    cpio = new CpioArchiveOutputStream(new BufferedOutputStream(Files.newOutputStream(file)));
    link("usr", "."); // Packages put the same file under /lib or /usr/lib, by their age.
  }

  void file(String path, byte[] contents) throws IOException {
    add(path, CpioConstants.C_ISREG, contents);
  }

  void link(String path, String target) throws IOException {
    add(path, CpioConstants.C_ISLNK, target.getBytes(UTF_8));
  }

  private void add(String path, int type, byte[] contents) throws IOException {
    String parent = path.substring(0, Math.max(0, path.lastIndexOf('/')));
    if (!parent.isEmpty() && directories.add(parent)) {
      add(parent, CpioConstants.C_ISDIR, new byte[0]);
    }
    CpioArchiveEntry entry = new CpioArchiveEntry(path, contents.length);
    entry.setMode(type | EXECUTABLE);
    entry.setTime(1);
    cpio.putArchiveEntry(entry);
    cpio.write(contents);
    cpio.closeArchiveEntry();
  }

  @Override
  public void close() throws IOException {
    cpio.close();
  }
}
