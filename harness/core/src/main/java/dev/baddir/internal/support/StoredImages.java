package dev.baddir.internal.support;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import java.nio.file.Files;
import java.nio.file.Path;

/** Opens the compressed images of findings and corpora. */
public final class StoredImages {
  /** No gzip or zstd file is shorter. What is left of one would pass for a tiny raw image. */
  private static final int MIN_BYTES = 9;

  private StoredImages() {}

  public static VirtualDisk open(Path file) {
    if (Files.isRegularFile(file) && file.toFile().length() < MIN_BYTES) {
      throw new ImageException(file + " is damaged: it is cut short");
    }
    return VirtualDisk.open(file);
  }
}
