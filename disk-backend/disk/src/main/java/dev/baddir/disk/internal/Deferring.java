package dev.baddir.disk.internal;

/** A device that chooses when requests are carried out. Only the NBD server asks it. */
public interface Deferring {
  /** Whether a request is to go to {@link #defer}, and not be carried out now. */
  boolean defers(long offset);

  /**
   * Takes a request.
   *
   * @param answer carries it out and replies. It must be run once, and any thread may do that.
   */
  void defer(String description, Runnable answer);
}
