package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Text;
import org.jspecify.annotations.Nullable;

/**
 * One field, or one stretch without fields, in which two images differ.
 *
 * @param field empty for data and unused space
 * @param offset in bytes from the start of the image
 * @param change such as {@code 0x10 -> 0x9d7c} or {@code 37 bytes differ}
 */
public record Difference(
    String structure, @Nullable String path, String field, long offset, String change) {
  @Override
  public String toString() {
    return Text.printable(
        structure
            + (path == null ? "" : " (" + path + ")")
            + ": "
            + (field.isEmpty() ? "" : field + " ")
            + change);
  }
}
