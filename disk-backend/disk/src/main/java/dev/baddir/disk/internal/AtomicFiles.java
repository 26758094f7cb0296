package dev.baddir.disk.internal;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;
import java.util.stream.Stream;

/** Writes files so that a crash or a full disk leaves the old one or the new one, never a part. */
public final class AtomicFiles {
  /** Fills the file that it is given. */
  public interface Filler {
    void fill(Path partial) throws IOException;
  }

  private AtomicFiles() {}

  public static void write(Path file, Filler filler) throws IOException {
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new IOException("it is not a regular file");
    }
    Path partial = file.resolveSibling(".partial-" + UUID.randomUUID());
    try {
      filler.fill(partial);
      move(partial, file);
    } catch (UncheckedIOException e) {
      throw requireNonNull(e.getCause());
    } finally {
      Files.deleteIfExists(partial);
    }
  }

  /** Renames a file, or a folder of files. The contents reach the disk before the name does. */
  public static void move(Path from, Path to) throws IOException {
    try (Stream<Path> files = Files.walk(from)) {
      for (Path file : files.toList()) {
        sync(file);
      }
    }
    Files.move(from, to, StandardCopyOption.ATOMIC_MOVE);
    sync(to.toAbsolutePath().resolveSibling("."));
  }

  private static void sync(Path path) throws IOException {
    // A channel would refuse a thread that was interrupted, and that is when much is saved.
    boolean interrupted = Thread.interrupted();
    try (FileChannel file = FileChannel.open(path)) {
      file.force(true);
    } catch (IOException e) {
      if (!Files.isDirectory(path)) { // Some file systems cannot sync a directory.
        throw e;
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
