package dev.baddir.internal.model;

import java.util.EnumSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The choices that POSIX leaves to an operating system.
 *
 * @param numbers the error that each number stands for
 * @param inheritsGroup whether a new file has its directory's group, and not its creator's
 * @param unlinkOfDirectory what unlink(2) gives for a directory
 * @param maxPathBytes of a path or of a link's text, without its NUL
 * @param atomicData whether a read or a stat sees all of a write or none of it, as POSIX asks. On
 *     Linux, ext4 locks one page at a time.
 * @param writeClearsSetIds whether a user's write turns both set-ID bits off, as FreeBSD's chmod(2)
 *     says. POSIX only allows that.
 */
public record Semantics(
    Map<Integer, ErrorCode> numbers,
    boolean inheritsGroup,
    ErrorCode unlinkOfDirectory,
    int maxPathBytes,
    boolean atomicData,
    boolean writeClearsSetIds) {
  /** From its errno(2), open(2), unlink(2) and symlink(2). */
  public static final Semantics FREEBSD =
      new Semantics(
          numbers(62, 63, 66, 69, 87, 45, 48, 37, 79), true, ErrorCode.EPERM, 1023, true, true);

  /**
   * From its errno(3), open(2), unlink(2) and symlink(2). It has no EFTYPE, and ENOATTR is ENODATA.
   */
  public static final Semantics LINUX =
      new Semantics(
          numbers(40, 36, 39, 122, 61, 95, 98, 114), false, ErrorCode.EISDIR, 4095, false, false);

  /**
   * The numbers come in the order of {@link ErrorCode}. Those up to ERANGE are the same everywhere.
   */
  private static Map<Integer, ErrorCode> numbers(int... fromEloop) {
    int[] shared = {1, 2, 5, 6, 7, 9, 13, 14, 16, 17, 19, 20, 21, 22, 27, 28, 29, 30, 31, 34};
    int[] all = IntStream.concat(IntStream.of(shared), IntStream.of(fromEloop)).toArray();
    Map<Integer, ErrorCode> codes = new HashMap<>(Map.of(200, ErrorCode.WRONG_DATA));
    Iterator<ErrorCode> names = EnumSet.allOf(ErrorCode.class).iterator();
    for (int number : all) {
      codes.put(number, names.next());
    }
    return Map.copyOf(codes);
  }

  String nameOf(int status) {
    return Optional.ofNullable(numbers.get(status)).map(ErrorCode::name).orElse("error " + status);
  }

  /** The numbers of some errors. */
  public List<Integer> numbersOf(Set<ErrorCode> errors) {
    return numbers.keySet().stream()
        .filter(number -> errors.contains(numbers.get(number)))
        .sorted()
        .toList();
  }
}
