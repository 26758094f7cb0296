package dev.baddir.disk;

import java.time.Duration;

/** What a {@link Fault} does when it fires. */
public sealed interface Effect {
  /**
   * How long wrong bytes last. They are put into what the guest reads, and the medium stays sound.
   */
  enum Lifetime {
    /** For one read, unless the fault is given another count. */
    TRANSIENT,
    /** Until the guest writes those bytes. */
    UNTIL_OVERWRITTEN,
    PERMANENT
  }

  /** Reads return these bytes XORed into the true ones. */
  record Flip(Patch mask, Lifetime lifetime) implements Effect {}

  /** Reads return these bytes in place of the true ones. */
  record Replace(Patch bytes, Lifetime lifetime) implements Effect {}

  /** The request fails, and changes nothing. */
  record Fail(Errno errno) implements Effect {}

  /** A write is acknowledged and dropped. */
  record LoseWrite() implements Effect {}

  /** A write lands at this byte offset instead. */
  record Misdirect(long to) implements Effect {}

  /** A write is acknowledged, but only its first sectors land. */
  record Tear(long sectors) implements Effect {}

  /**
   * A flush is acknowledged and makes nothing durable. That shows at a power cut, and in a
   * recording.
   */
  record LieOnFlush() implements Effect {}

  /** The request, and all behind it, wait this long. */
  record Delay(Duration time) implements Effect {}

  /** From now on every write fails with EPERM. */
  record GoReadOnly() implements Effect {}

  /** From now on every request fails with EIO. */
  record Vanish() implements Effect {}
}
