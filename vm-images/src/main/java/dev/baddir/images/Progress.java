package dev.baddir.images;

/** Hears what is being fetched or built. */
public interface Progress {
  /** Says nothing. */
  Progress SILENT = message -> {};

  /** One line for the user. */
  void say(String message);

  /** How far a download has got. The total is negative if the server did not state it. */
  default void downloaded(String file, long bytes, long totalBytes) {}
}
