package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Text;
import org.jspecify.annotations.Nullable;

/**
 * One broken rule.
 *
 * @param structure where, such as {@code inode 1632}
 * @param offset of the field, in bytes from the start of the image
 * @param inode the file concerned, or 0
 * @param path a name of that file, if it has one
 * @param relatedOffset where the structure lies that the field disagrees with, or -1
 */
public record Problem(
    Rule rule,
    String structure,
    String field,
    long offset,
    long inode,
    @Nullable String path,
    String found,
    String expected,
    long relatedOffset) {
  Problem at(@Nullable String newPath) {
    return new Problem(
        rule, structure, field, offset, inode, newPath, found, expected, relatedOffset);
  }

  @Override
  public String toString() {
    return Text.printable(
        rule.id()
            + ": "
            + structure
            + (path == null ? "" : " (" + path + ")")
            + ": "
            + field
            + " at byte "
            + offset
            + " is "
            + found
            + ", expected "
            + expected);
  }
}
