package dev.baddir.internal.support;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.AtomicFiles;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.Consumer;

/** Reads and writes whole files, and says in the user's terms why that failed. */
public final class TextFiles {
  private TextFiles() {}

  /** Reads text in any encoding that {@link Text#decode} knows. */
  public static String read(Path file) {
    try {
      return Text.read(file);
    } catch (IOException e) {
      throw cannot("read", file, e);
    }
  }

  /** Reads text that holds names, and so guesses no code page. */
  public static String readUnicode(Path file) {
    try {
      return Text.readUnicode(file);
    } catch (IOException e) {
      throw cannot("read", file, e);
    }
  }

  /** Hands each line of a format to its parser. An error names the line at fault. */
  public static void parse(
      String text, String source, String format, int newest, Consumer<String> parser) {
    try {
      Text.forEachVersionedLine(text, source, format, newest, parser);
    } catch (IllegalArgumentException e) {
      throw new ImageException(String.valueOf(e.getMessage()), e);
    }
  }

  /** Replaces a file as a whole, or not at all. */
  public static void write(Path file, String text) {
    fill(file, partial -> Files.write(partial, text.getBytes(UTF_8)));
  }

  /** As {@link #write}, for contents that are not in memory. */
  public static void fill(Path file, AtomicFiles.Filler filler) {
    try {
      AtomicFiles.write(file, filler);
    } catch (IOException e) {
      throw cannot("write", file, e);
    }
  }

  /** As {@link #fill}, from another file. An error names the one of the two that is at fault. */
  public static void copy(Path from, Path to) {
    try (InputStream in = Files.newInputStream(from)) {
      if (Files.isDirectory(from)) {
        throw new IOException("it is a directory");
      }
      fill(to, partial -> Files.copy(in, partial));
    } catch (IOException e) {
      throw cannot("read", from, e);
    }
  }

  public static void createFolder(Path folder) {
    try {
      Files.createDirectories(folder);
    } catch (IOException e) {
      throw cannot("create", folder, e);
    }
  }

  private static ImageException cannot(String verb, Path file, IOException cause) {
    return new ImageException("cannot " + verb + " " + file + ": " + Failures.reason(cause), cause);
  }
}
