package dev.baddir.fs.ufs;

/**
 * A block pointer that is not zero.
 *
 * @param holder the inode or indirect block that holds it
 * @param fragments how much it refers to
 * @param level 0 for data, 1 to 3 for an indirect block, or {@link #ATTRIBUTES}
 * @param block the first block of the file that it leads to
 */
record Pointer(
    Struct holder, Field field, int index, long address, int fragments, int level, long block) {
  static final int ATTRIBUTES = -1;

  /**
   * Receives a file's pointers in the order of the file, each indirect block before its contents.
   */
  interface Visitor {
    /** Returns whether to look inside, if this is an indirect block. */
    boolean visit(Pointer pointer);
  }

  long offset() {
    return holder.offset() + field.offsetOf(index);
  }

  boolean isInInode() {
    return holder instanceof Inode;
  }

  /** Names the structure that holds this pointer. */
  String holderName(Inode owner) {
    return isInInode() ? owner.name() : indirectName(holder.offset(), owner);
  }

  static String indirectName(long offset, Inode owner) {
    return "indirect block at " + offset + " of " + owner.name();
  }
}
