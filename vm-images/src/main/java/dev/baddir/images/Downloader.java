package dev.baddir.images;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.images.GuestStore.Progress;
import dev.baddir.images.internal.Digests;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;

/** HTTP downloads that resume, and that give up on a server which has gone silent. */
final class Downloader {
  private static final int CONNECT_MILLIS = 10_000;
  private static final int SILENCE_MILLIS = 60_000;
  private static final int FRUITLESS_ATTEMPTS = 3;
  private static final int MAX_TEXT_BYTES = 1 << 20;
  private static final int RANGE_NOT_SATISFIABLE = 416;

  private final boolean offline;
  private final Progress progress;

  Downloader(boolean offline, Progress progress) {
    this.offline = offline;
    this.progress = progress;
  }

  static boolean canFetch(String text) {
    return text.matches("(?i)https?://[^/].*");
  }

  // HttpClient has no time limit for a body that stalls. HttpURLConnection has.
  private HttpURLConnection open(URI url, String what) throws IOException {
    if (offline) {
      throw new GuestException(
          what + " is not cached and baddir is offline (--offline or BADDIR_OFFLINE)");
    }
    HttpURLConnection connection = (HttpURLConnection) url.toURL().openConnection();
    connection.setConnectTimeout(CONNECT_MILLIS);
    connection.setReadTimeout(SILENCE_MILLIS);
    return connection;
  }

  /** A short text, or empty if the server says that it has none. */
  Optional<String> text(URI url, String what) {
    try {
      HttpURLConnection connection = open(url, what);
      if (connection.getResponseCode() == HttpURLConnection.HTTP_NOT_FOUND) {
        return Optional.empty();
      }
      try (InputStream in = connection.getInputStream()) {
        return Optional.of(new String(in.readNBytes(MAX_TEXT_BYTES), ISO_8859_1));
      }
    } catch (IOException e) {
      throw new GuestException(
          what + " is not cached and " + url.getAuthority() + " cannot be reached (" + e + ")", e);
    }
  }

  /** Completes a file, which may hold the start from an earlier attempt, and checks it. */
  void fetch(URI url, Path file, String sha256) throws IOException {
    boolean resumed = Files.exists(file);
    fetch(url, file);
    if (!Digests.sha256(file).equals(sha256)) {
      Files.delete(file);
      if (!resumed) {
        throw new GuestException(
            url
                + " does not match its SHA-256 checksum and was discarded: try again, or another --mirror");
      }
      fetch(url, file, sha256); // The part that was kept may have been the bad one.
    }
  }

  void fetch(URI url, Path file) throws IOException {
    long furthest = lengthOf(file);
    for (int fruitless = 1; ; fruitless++) {
      try {
        fetchRest(url, file);
        return;
      } catch (IOException e) {
        if (lengthOf(file) > furthest) {
          furthest = lengthOf(file);
          fruitless = 0;
        } else if (fruitless >= FRUITLESS_ATTEMPTS) {
          throw new GuestException(
              "the download of "
                  + url
                  + " stopped at byte "
                  + lengthOf(file)
                  + " ("
                  + e.getMessage()
                  + "): run again to resume it",
              e);
        }
      }
    }
  }

  private static long lengthOf(Path file) throws IOException {
    return Files.exists(file) ? Files.size(file) : 0;
  }

  private void fetchRest(URI url, Path file) throws IOException {
    String name = url.getPath().replaceFirst(".*/", "");
    long done = lengthOf(file);
    HttpURLConnection connection = open(url, name);
    if (done > 0) {
      connection.setRequestProperty("Range", "bytes=" + done + "-");
    }
    int status = connection.getResponseCode();
    if (status == RANGE_NOT_SATISFIABLE) {
      return;
    }
    if (status == HttpURLConnection.HTTP_NOT_FOUND) {
      throw new GuestException("there is no file at " + url + " (the server answered 404)");
    }
    if (status != HttpURLConnection.HTTP_OK && status != HttpURLConnection.HTTP_PARTIAL) {
      throw new IOException("the server answered " + status);
    }
    done = status == HttpURLConnection.HTTP_OK ? 0 : done;
    long total =
        connection.getContentLengthLong() < 0 ? -1 : done + connection.getContentLengthLong();
    try (InputStream in = connection.getInputStream();
        OutputStream out =
            Files.newOutputStream(
                file,
                StandardOpenOption.CREATE,
                done == 0 ? StandardOpenOption.TRUNCATE_EXISTING : StandardOpenOption.APPEND)) {
      byte[] buffer = new byte[1 << 16];
      for (int length; (length = in.read(buffer)) >= 0; ) {
        out.write(buffer, 0, length);
        done += length;
        progress.downloaded(name, done, total);
      }
    }
    if (done < total) {
      throw new EOFException("the connection was cut");
    }
  }
}
