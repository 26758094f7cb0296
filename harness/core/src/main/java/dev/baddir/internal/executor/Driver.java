package dev.baddir.internal.executor;

import java.util.List;
import java.util.Optional;

/** How one operating system formats, mounts and checks one file system, on {@code $dev}. */
public interface Driver {
  /** The command that mounts on {@code $mnt}. */
  String mount(String mode);

  /** The command that changes the options of what is mounted there. */
  String remount(String mode);

  /** The type and the options with which the executor mounts. Empty if it takes a program. */
  Optional<List<String>> mountCall(String mode, boolean again);

  /** Matches the names of the kernel's functions or modules that serve this file system. */
  String code();

  /** The program that checks. */
  String checker();

  /** The command that repairs all that it can without asking. Empty if there is none. */
  default Optional<String> repairer() {
    return Optional.of(checker() + " -fy");
  }

  /**
   * Whether the repairer is content only if no line of its output starts with a capital, which is
   * Holm's test, and it asks for no rerun. If not, its exit status tells. fsck_ffs says that it
   * modified a sound file system whenever that has a snapshot.
   */
  default boolean judgesByOutput() {
    return false;
  }

  /**
   * The highest exit status with which its checker reports success. e2fsck exits 1 when it has
   * repaired something, and fsck_ffs when it has given up.
   */
  default int highestGoodStatus() {
    return checker().equals("e2fsck") ? 1 : 0;
  }

  /** The flags with which its checker runs at a boot, or by hand, before a thorough repair. */
  default List<String> firstChecks() {
    return List.of();
  }

  /** The command that formats this many bytes, where that needs no options. */
  default Optional<String> format(long bytes) {
    return Optional.empty();
  }

  /** The further options of a mount that are worth trying. */
  default List<String> options() {
    return List.of();
  }

  /** Whether it can be mounted {@code untrusted}. */
  default boolean distrusts() {
    return false;
  }

  default boolean writes() {
    return true;
  }

  default boolean hasSnapshots() {
    return false;
  }
}
