package dev.baddir.disk.internal;

import java.io.Closeable;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketAddress;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;

/** Listening sockets that are private, and that tidy up after themselves. */
public final class Sockets {
  private static final int FILE_TYPE = 0xf000;
  private static final int SOCKET = 0xc000;

  private Sockets() {}

  public static ServerSocketChannel listen(SocketAddress address) throws IOException {
    boolean unix = address instanceof UnixDomainSocketAddress;
    ServerSocketChannel listener =
        unix ? ServerSocketChannel.open(StandardProtocolFamily.UNIX) : ServerSocketChannel.open();
    try {
      if (address instanceof UnixDomainSocketAddress file) {
        removeIfAbandoned(file.getPath());
        listener.bind(address);
        makePrivate(file.getPath());
      } else {
        listener.bind(address);
      }
      return listener;
    } catch (IOException e) {
      listener.close();
      throw e;
    }
  }

  public static void makePrivate(Path socket) throws IOException {
    Files.setPosixFilePermissions(socket, PosixFilePermissions.fromString("rw-------"));
  }

  /** Removes the socket that a killed server left. Any other file stays. */
  public static void removeIfAbandoned(Path path) throws IOException {
    if (!Files.exists(path)
        || ((int) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS) & FILE_TYPE)
            != SOCKET) {
      return;
    }
    try {
      SocketChannel.open(UnixDomainSocketAddress.of(path)).close();
    } catch (ConnectException e) {
      Files.delete(path);
    }
  }

  public static void close(ServerSocketChannel listener, SocketAddress address) {
    close(listener);
    if (address instanceof UnixDomainSocketAddress file) {
      close(() -> Files.deleteIfExists(file.getPath()));
    }
  }

  public static void close(Closeable socket) {
    try {
      socket.close();
    } catch (IOException e) {
      // Nothing is buffered on our side, so nothing is lost.
    }
  }

  /** A new private folder, with a path short enough for a Unix socket. */
  public static Path newFolder(String prefix) throws IOException {
    Path usual = Path.of(System.getProperty("java.io.tmpdir")).toAbsolutePath();
    return Files.createTempDirectory(
        usual.toString().length() < 60 ? usual : Path.of("/tmp"), prefix);
  }
}
