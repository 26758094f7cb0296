package dev.baddir.internal.model;

import java.util.Map;
import java.util.Set;

/** A descriptor. */
final class OpenFile {
  final Inode inode;

  /** The name that it was opened by. */
  final String path;

  /** The user who opened it. */
  final long opener;

  private final Set<String> flags;

  /** The range of the last write through its mapping. It is empty while there is no mapping. */
  long mappedFrom;

  long mappedTo;

  OpenFile(Inode inode, String path, Set<String> flags, long opener) {
    this.opener = opener;
    this.inode = inode;
    this.path = path;
    this.flags = flags;
  }

  OpenFile copy(Map<Inode, Inode> copies) {
    OpenFile copy = new OpenFile(inode.copy(copies), path, flags, opener);
    copy.mappedFrom = mappedFrom;
    copy.mappedTo = mappedTo;
    return copy;
  }

  boolean has(String flag) {
    return flags.contains(flag);
  }

  boolean reads() {
    return !has("w");
  }

  boolean writes() {
    return !has("r");
  }
}
