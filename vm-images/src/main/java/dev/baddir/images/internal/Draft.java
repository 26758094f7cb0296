package dev.baddir.images.internal;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.apache.commons.io.FileUtils;

/**
 * The folder in which a cache item is built. It is deleted on closing, or else when this process
 * ends. A shell does the latter, since a shutdown hook is cut off by a halt or by SIGKILL.
 */
final class Draft implements Closeable {
  /** Its input closes when this process ends. Ctrl-C reaches it too, and must not stop it. */
  private static final String DELETE_AT_END =
      "trap '' HUP INT QUIT TERM; echo; read -r line; rm -rf -- \"$1\" || rm -rf -- \"$1\"";

  private final Path folder;
  private final Process shell;

  /** The caller holds the item's lock, so any other draft of it is abandoned. */
  Draft(Path parent, String item) throws IOException {
    String stem = "." + item + ".partial";
    for (Path other : Folders.list(parent)) {
      if ((other.getFileName() + "~").startsWith(stem + "~")) {
        FileUtils.deleteQuietly(other.toFile()); // Its own shell may be deleting it too.
      }
    }
    // That shell must not take this draft for its own.
    folder = parent.resolve(stem + "~" + ProcessHandle.current().pid());
    shell =
        new ProcessBuilder("/bin/sh", "-c", DELETE_AT_END, "baddir-draft", folder.toString())
            .redirectError(ProcessBuilder.Redirect.DISCARD)
            .start();
    try {
      if (shell.getInputStream().read() < 0) {
        throw new IOException("/bin/sh ended as soon as it started");
      }
      // A saved machine comes with the key that opens it.
      Files.createDirectory(
          folder,
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    } catch (IOException e) {
      shell.destroyForcibly();
      throw e;
    }
  }

  Path folder() {
    return folder;
  }

  @Override
  public void close() throws IOException {
    try {
      Folders.delete(folder);
    } finally {
      shell.destroyForcibly().onExit().join();
    }
  }
}
