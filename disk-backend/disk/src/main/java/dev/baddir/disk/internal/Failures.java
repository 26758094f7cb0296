package dev.baddir.disk.internal;

import java.io.EOFException;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;

/** Words for the JDK's I/O exceptions, many of which carry only a path. */
public final class Failures {
  private Failures() {}

  public static String reason(IOException e) {
    if (e instanceof NoSuchFileException) {
      return "no such file or directory";
    }
    if (e instanceof AccessDeniedException) {
      return "permission denied";
    }
    if (e instanceof FileAlreadyExistsException) {
      return "a file is in the way";
    }
    if (e instanceof EOFException) {
      return "it is cut short";
    }
    String message =
        Objects.toString(
            e instanceof FileSystemException named ? named.getReason() : e.getMessage(),
            e.toString());
    return e instanceof FileNotFoundException
        ? message.replaceFirst(".*\\((.*)\\)$", "$1")
        : message;
  }
}
