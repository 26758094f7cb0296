package dev.baddir.disk;

/**
 * What a disk may do to unfinished writes when its power is cut, and how much of that to look at.
 *
 * @param torn whether the last write to land may do so in part, sector by sector
 * @param limit with more possible states than this, they are sampled
 */
public record DiskModel(Ordering ordering, boolean torn, long limit, long seed) {
  /** When a write can no longer be lost. */
  public enum Ordering {
    /** On arrival: the states are the prefixes of the log. */
    PREFIX,
    /**
     * When it is acknowledged, as soft updates assumes. Of those in flight together, any may have
     * landed.
     */
    ORDERED,
    /**
     * At the first flush after it was acknowledged, unless it had FUA. Until then any may be
     * dropped.
     */
    VOLATILE
  }

  public DiskModel {
    if (limit < 1) {
      throw new IllegalArgumentException("the number of states must be at least 1");
    }
  }

  /** Whole writes, and at most 10,000 states. */
  public static DiskModel of(Ordering ordering) {
    return new DiskModel(ordering, false, 10_000, 1);
  }

  public static DiskModel ordered() {
    return of(Ordering.ORDERED);
  }

  public DiskModel torn(boolean value) {
    return new DiskModel(ordering, value, limit, seed);
  }

  public DiskModel limit(long states) {
    return new DiskModel(ordering, torn, states, seed);
  }

  public DiskModel seed(long value) {
    return new DiskModel(ordering, torn, limit, value);
  }
}
