package dev.baddir.disk.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.baddir.disk.ImageException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.UUID;

/** Writes files so that a crash or a full disk leaves the old one or the new one, never a part. */
public final class AtomicFiles {
  /** Fills the file that it is given. */
  public interface Filler {
    void fill(Path partial) throws IOException;
  }

  private AtomicFiles() {}

  public static void writeText(Path file, String text) {
    write(file, partial -> Files.write(partial, text.getBytes(UTF_8)));
  }

  public static void write(Path file, Filler filler) {
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new ImageException("cannot write " + file + ": it is not a regular file");
    }
    Path partial = file.resolveSibling(".partial-" + UUID.randomUUID());
    try {
      try {
        filler.fill(partial);
        Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
      } catch (UncheckedIOException e) {
        throw requireNonNull(e.getCause());
      } finally {
        Files.deleteIfExists(partial);
      }
    } catch (IOException e) {
      throw new ImageException("cannot write " + file + ": " + Failures.reason(e), e);
    }
  }
}
