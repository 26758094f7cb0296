package dev.baddir.internal.support;

import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What may follow the first word of a mount's mode. Each system passes over the other's. */
public final class MountOptions {
  /** FreeBSD's that a search tries on any mount of UFS. */
  public static final List<String> UFS =
      List.of(
          "untrusted",
          "noatime",
          "acls",
          "nfsv4acls",
          "multilabel",
          "nosymfollow",
          "noclusterr",
          "noclusterw");

  /** Linux's, for ext3 and ext4. */
  public static final List<String> EXT =
      List.of(
          "data=journal",
          "data=writeback",
          "nodelalloc",
          "discard",
          "dioread_lock",
          "noblock_validity",
          "nombcache",
          "noload");

  public static final Set<String> ALL =
      Stream.of(UFS, EXT, List.of("suiddir", "reload"))
          .flatMap(List::stream)
          .collect(Collectors.toUnmodifiableSet());

  private MountOptions() {}

  /** A mode without the words that are Linux's. */
  public static String forFreeBsd(String mode) {
    return only(mode, word -> !EXT.contains(word));
  }

  /** Those words alone. */
  public static String forExt(String mode) {
    return only(mode, EXT::contains);
  }

  private static String only(String mode, Predicate<String> wanted) {
    return Stream.of(mode.split(",", -1)).filter(wanted).collect(Collectors.joining(","));
  }
}
