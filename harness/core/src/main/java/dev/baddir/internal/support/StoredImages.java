package dev.baddir.internal.support;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Images;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.AtomicFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.nio.file.attribute.FileTime;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;

/**
 * Saves and opens the compressed images of findings and corpora. A large image takes seconds to
 * pack or unpack, so neither is done again while it is in memory and its file is unchanged.
 */
public final class StoredImages {
  /** No gzip or zstd file is shorter. What is left of one would pass for a tiny raw image. */
  private static final int MIN_BYTES = 9;

  /** It stays the same when the file is moved, and not when it is written to. */
  private record Identity(Object key, long bytes, FileTime written) {
    static Optional<Identity> of(Path file) {
      try {
        BasicFileAttributes known = Files.readAttributes(file, BasicFileAttributes.class);
        return Optional.ofNullable(known.fileKey())
            .map(key -> new Identity(key, known.size(), known.lastModifiedTime()));
      } catch (IOException e) {
        return Optional.empty(); // Whoever opens it will say why.
      }
    }
  }

  /** A file that holds an image, and where it was last seen. */
  private record Copy(Identity identity, Path file) {
    boolean isThere() {
      return Identity.of(file).equals(Optional.of(identity));
    }
  }

  private static final Map<Snapshot, Copy> COPIES = new WeakHashMap<>();

  private StoredImages() {}

  public static Snapshot open(Path file) {
    Optional<Snapshot> known = Identity.of(file).flatMap(StoredImages::heldBy);
    if (known.isEmpty() && Files.isRegularFile(file) && file.toFile().length() < MIN_BYTES) {
      throw new ImageException(file + " is damaged: it is cut short");
    }
    Snapshot image = known.orElseGet(() -> VirtualDisk.open(file).snapshot());
    known.ifPresent(same -> remember(same, file));
    return image;
  }

  /** Saves an image under a name that ends in {@code .gz}. */
  public static void saveGzip(Snapshot image, Path file) throws IOException {
    Optional<Path> earlier = gzipOf(image);
    if (earlier.isPresent()) {
      AtomicFiles.write(
          file, partial -> Files.copy(earlier.get(), partial, StandardCopyOption.REPLACE_EXISTING));
    } else {
      Images.save(image, file);
    }
    remember(image, file);
  }

  /** The file that {@link #saveGzip} last gave an image, if that is still as it was. */
  public static synchronized Optional<Path> gzipOf(Snapshot image) {
    return Optional.ofNullable(COPIES.get(image)).filter(Copy::isThere).map(Copy::file);
  }

  private static synchronized Optional<Snapshot> heldBy(Identity identity) {
    return COPIES.entrySet().stream()
        .filter(entry -> entry.getValue().identity.equals(identity))
        .map(Map.Entry::getKey)
        .findFirst();
  }

  private static synchronized void remember(Snapshot image, Path file) {
    Optional<Identity> identity = Identity.of(file);
    if (identity.isPresent()) {
      // Where times are coarse, a new file can look like one that has just been deleted.
      COPIES.values().removeIf(copy -> copy.identity.equals(identity.get()));
      COPIES.put(image, new Copy(identity.get(), file));
    }
  }
}
