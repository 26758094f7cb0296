package dev.baddir.images.internal;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a process's cached items from being evicted for as long as it lives. Each item has a byte
 * of one file for each cache folder: those who use it share a lock on that byte, and eviction needs
 * it alone. The kernel drops the locks however the process ends.
 */
final class Leases {
  /** Never closed, as closing any descriptor of a file drops all of a process's locks on it. */
  private static final Map<Path, FileChannel> FILES = new HashMap<>();

  private static final Map<Path, FileLock> HELD = new HashMap<>();

  private Leases() {}

  private static @Nullable FileLock tryLock(Path item, boolean shared) throws IOException {
    Path path = item.resolveSibling(".leases");
    FileChannel file = FILES.get(path);
    if (file == null || !Files.exists(path)) {
      file =
          FileChannel.open(
              path, StandardOpenOption.CREATE, StandardOpenOption.READ, StandardOpenOption.WRITE);
      FILES.put(path, file);
    }
    return file.tryLock(
        Long.parseLong(Digests.of(item.getFileName().toString()).substring(0, 12), 16), 1, shared);
  }

  static synchronized void take(Path item) throws IOException {
    while (!HELD.containsKey(item)) {
      FileLock lock = tryLock(item, true);
      if (lock == null) {
        LockSupport.parkNanos(10_000_000); // Another process is deleting it.
      } else {
        HELD.put(item, lock);
      }
    }
  }

  static synchronized void deleteUnlessInUse(Path item) throws IOException {
    try (FileLock alone = HELD.containsKey(item) ? null : tryLock(item, false)) {
      if (alone != null) {
        Folders.delete(item);
      }
    }
  }
}
