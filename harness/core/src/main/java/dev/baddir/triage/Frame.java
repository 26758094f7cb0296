package dev.baddir.triage;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * One line of a backtrace.
 *
 * @param address as printed, or 0
 * @param offset from the start of the function in bytes, or -1
 * @param location such as {@code sys/kern/vfs_bio.c:12}, or empty
 */
record Frame(String function, long address, long offset, String location) {
  private static final Pattern TREE = Pattern.compile("/(sys/[a-z].*|sbin/fsck.*|e2fsck/[^/]*$)");
  private static final Search RELATIVE = Search.of("^(\\.+/)+", "./");

  /** From the parts of a line, any of which but the first may be missing. */
  static Frame of(
      String function,
      @Nullable String address,
      @Nullable String offset,
      @Nullable String location) {
    // Compilers number the copies that they specialise, and the numbers vary between builds.
    return new Frame(
        function.indexOf('.') < 0 ? function : function.substring(0, function.indexOf('.')),
        address == null ? 0 : Long.parseUnsignedLong(address, 16),
        offset == null ? -1 : Long.parseLong(offset, 16),
        location == null ? "" : withinTree(location));
  }

  /** A path without the place where the kernel happened to be built. */
  private static String withinTree(String path) {
    String plain = path.replace("/./", "/");
    if (!plain.startsWith("/")) {
      return RELATIVE.replaceFirst(plain, "");
    }
    Matcher tree = TREE.matcher(plain);
    return tree.find() ? tree.group(1) : plain.substring(plain.lastIndexOf('/') + 1);
  }
}
