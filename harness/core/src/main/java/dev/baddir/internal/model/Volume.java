package dev.baddir.internal.model;

/**
 * A file system before the first step.
 *
 * @param freeBytes so much can surely be written
 * @param freeInodes so many files can surely be made
 * @param maxAttributeBytes the extended attributes of one file surely have this much room; 0 if it
 *     may have none
 * @param hasAcls whether it has ACLs whatever it is mounted with
 * @param isUnix false for FAT, which has only files and directories, and no modes, owners, links,
 *     attributes or holes
 */
public record Volume(
    Inode root,
    int blockBytes,
    long freeBytes,
    long freeInodes,
    int maxAttributeBytes,
    boolean hasAcls,
    boolean isUnix) {
  /** For a model that only has to follow the names in a tree. */
  public static Volume spacious(Inode root) {
    return new Volume(root, 8192, Long.MAX_VALUE, Long.MAX_VALUE, 1 << 16, false, true);
  }

  public Volume withRoot(Inode other) {
    return new Volume(other, blockBytes, freeBytes, freeInodes, maxAttributeBytes, hasAcls, isUnix);
  }
}
