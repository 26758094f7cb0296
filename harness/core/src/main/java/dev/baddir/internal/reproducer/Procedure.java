package dev.baddir.internal.reproducer;

/**
 * One question about a finding that takes a series of tries. They are made one at a time, so that a
 * search can go on between any two, and on any guest of the same kernel.
 */
public interface Procedure {
  boolean isDone();

  /** Makes the next try. If the guest is lost meanwhile, nothing has changed. */
  void advance(Reproducer reproducer);
}
