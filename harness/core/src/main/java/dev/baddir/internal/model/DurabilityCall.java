package dev.baddir.internal.model;

import java.util.Optional;
import java.util.stream.Stream;

/** The ways to ask that data survive a power cut. */
public enum DurabilityCall {
  FSYNC("fsync"),
  FDATASYNC("fdatasync"),
  O_SYNC("a write with O_SYNC"),
  O_DSYNC("a write with O_DSYNC"),
  MSYNC("msync"),
  SYNC_MOUNT("a write on a sync mount"),
  UNMOUNT("an unmount");

  private final String words;

  DurabilityCall(String words) {
    this.words = words;
  }

  /** The title of a loss, such as of "the size". */
  String loses(String what) {
    return "a power cut loses " + what + " after " + words;
  }

  /** The one that such a title names. */
  public static Optional<DurabilityCall> namedIn(String title) {
    return Stream.of(values())
        .filter(
            call ->
                title.startsWith("a power cut loses ") && title.endsWith(" after " + call.words))
        .findFirst();
  }
}
