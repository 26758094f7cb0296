package dev.baddir.fs;

import dev.baddir.disk.ByteSource;
import java.util.Optional;

/**
 * What baddir knows of one kind of file system on the host. Readers are found as services, so that
 * this package depends on none of them.
 */
public interface FileSystemReader {
  /** Whether this reads file systems of a type. */
  boolean reads(FileSystemType type);

  /** The type of a volume that has no magic number in its usual place, if it is of this kind. */
  default Optional<FileSystemType> recognise(ByteSource volume) {
    return Optional.empty();
  }

  /** One pointer and one block of each kind. */
  PointerMap pointerMap(ByteSource image);
}
