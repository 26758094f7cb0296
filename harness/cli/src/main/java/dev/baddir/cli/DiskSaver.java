package dev.baddir.cli;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Keeps a file up to date with a disk that is being served, so that even SIGKILL loses little. */
final class DiskSaver {
  /** Saving takes at most one part in this many of the time. */
  private static final int REST = 10;

  private final VirtualDisk disk;
  private final Path file;
  private final PrintStream err;
  private long savedRevision;
  private long due = System.nanoTime();
  private boolean failing;

  DiskSaver(VirtualDisk disk, Path file, PrintStream err) {
    if (!Files.isWritable(file.toAbsolutePath().resolveSibling("."))) {
      throw new IllegalArgumentException(
          "cannot write " + file + ": its folder is missing or read-only");
    }
    this.disk = disk;
    this.file = file;
    this.err = err;
    this.savedRevision = disk.revision();
  }

  /** Saves any change. A full disk is reported now, while there is still time to make room. */
  void catchUp() {
    long started = System.nanoTime();
    long revision = disk.revision();
    if (revision == savedRevision || started - due < 0) {
      return;
    }
    try {
      disk.export(file);
      savedRevision = revision;
      failing = false;
    } catch (ImageException e) {
      if (!failing) {
        err.println(
            "baddir: "
                + Text.printable(String.valueOf(e.getMessage()))
                + ". Still serving, and trying again");
      }
      failing = true;
    }
    due = started + REST * (System.nanoTime() - started);
  }

  /** Saves for the last time, and if that fails among the temporary files. */
  void finish() throws IOException {
    try {
      disk.export(file);
    } catch (ImageException e) {
      Path rescue = Files.createTempFile("baddir-rescued", ".img.zst");
      disk.export(rescue);
      throw new ImageException(
          e.getMessage() + ". The disk was saved as " + rescue + " instead", e);
    }
  }
}
