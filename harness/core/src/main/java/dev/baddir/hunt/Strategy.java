package dev.baddir.hunt;

/** How a hunt chooses what to corrupt. */
public enum Strategy {
  /** Draws from the others, and keeps to what has lately shown something new. */
  LEARNING,
  /**
   * Every field of every structure, times every kind of value; also combined and consistent
   * changes.
   */
  FIELDS,
  /** Bytes that the guest was seen to read, on any file system. */
  READS,
  /** Holm's loop: fifty random bits a round, twenty rounds to an image. */
  BITS,
  /**
   * Holm's phase II: each change to the superblock twice, with its checksum stale and recomputed.
   */
  SUPERBLOCK,
  /** Keeps each input that reaches new code, and mutates its image and its workload further. */
  GUIDED
}
