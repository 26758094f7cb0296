package dev.baddir.disk;

import dev.baddir.disk.internal.Compression;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A file in an archive, and how likely it is to be the disk.
 *
 * @param handle what the archive's reader needs to open it
 */
record Member<T>(String name, Member.Likeness likeness, T handle) {
  /** From the least like a disk to the most. */
  enum Likeness {
    NOTE,
    COMPRESSED,
    LARGE_BINARY,
    DISK
  }

  private static final int SMALLEST_IMAGE_BYTES = 64 << 10;
  private static final int NAMES_SHOWN = 10;
  private static final Pattern DISK_NAME =
      Pattern.compile("(?i)\\.(img|raw|dd|ufs|ffs)(\\.(gz|xz|zst|bz2))?$");

  static <T> Member<T> of(String name, long bytes, byte[] head, T handle) {
    return new Member<>(name, likeness(name, bytes, head), handle);
  }

  private static Likeness likeness(String name, long bytes, byte[] head) {
    if (Container.matches(head) || Uzip.matches(head)) {
      return Likeness.DISK;
    }
    boolean compressed = Compression.ofContent(head).isPresent();
    boolean binary = IntStream.range(0, head.length).anyMatch(i -> head[i] == 0);
    if (!compressed && bytes < SMALLEST_IMAGE_BYTES) {
      return Likeness.NOTE;
    }
    if (DISK_NAME.matcher(name).find()) {
      return Likeness.DISK;
    }
    return compressed ? Likeness.COMPRESSED : binary ? Likeness.LARGE_BINARY : Likeness.NOTE;
  }

  /**
   * The only member, or the one that is more like a disk than any other.
   *
   * @param archive the start of a complaint, such as "a.tar is a tar archive"
   */
  static <T> T diskAmong(List<Member<T>> members, String archive) {
    if (members.size() == 1) {
      return members.get(0).handle;
    }
    Likeness best =
        members.stream().map(Member::likeness).max(Comparator.naturalOrder()).orElse(Likeness.NOTE);
    if (best == Likeness.NOTE) {
      throw new ImageException(archive + " that holds no image");
    }
    List<Member<T>> disks = members.stream().filter(member -> member.likeness == best).toList();
    if (disks.size() > 1) {
      throw new ImageException(
          archive
              + " that holds several files that may be disks ("
              + disks.stream()
                  .limit(NAMES_SHOWN)
                  .map(Member::name)
                  .collect(Collectors.joining(", "))
              + "): unpack the one that you mean");
    }
    return disks.get(0).handle;
  }
}
