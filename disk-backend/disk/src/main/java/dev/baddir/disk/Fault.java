package dev.baddir.disk;

import dev.baddir.disk.Fault.Effect.Lifetime;
import dev.baddir.disk.Io.Operation;
import dev.baddir.disk.internal.Words;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Something for a disk to do wrong, and when. Faults that meet on one request all take effect, in
 * the order in which they were armed. {@link #toString} gives a line of a fault file.
 *
 * <pre>{@code
 * disk.arm(Fault.error(Errno.EIO).on(WRITE).in(65536, 8192).after(2).times(1));
 * }</pre>
 *
 * @param offset with {@code length}, the bytes that a request must touch; a flush touches all
 * @param skip how many such requests pass unharmed first
 * @param times how often it fires at most
 * @param probability of firing on each further request, drawn from {@code seed}
 */
public record Fault(
    Effect effect,
    Set<Operation> operations,
    long offset,
    long length,
    long skip,
    long times,
    double probability,
    long seed) {
  static final long UNLIMITED = Long.MAX_VALUE;

  public Fault {
    operations = Set.copyOf(operations);
    if (offset < 0 || length <= 0 || skip < 0 || times <= 0) {
      throw new IllegalArgumentException(
          "an offset and a count to skip cannot be negative, and a length and a count of times must be positive");
    }
    if (!(probability > 0 && probability <= 1)) {
      throw new IllegalArgumentException("a probability lies above 0 and up to 1");
    }
    if (operations.isEmpty() || !applicable(effect).containsAll(operations)) {
      throw new IllegalArgumentException(
          "this fault applies to "
              + applicable(effect).stream().map(Words::of).collect(Collectors.joining(", "))
              + " only");
    }
    if ((effect instanceof Effect.Misdirect astray && astray.to() < 0)
        || (effect instanceof Effect.Tear tear && tear.sectors() < 0)) {
      throw new IllegalArgumentException("an offset and a count of sectors cannot be negative");
    }
    if (effect instanceof Effect.Delay delay && delay.time().isNegative()) {
      throw new IllegalArgumentException("a delay cannot be negative");
    }
  }

  private static Set<Operation> applicable(Effect effect) {
    if (effect instanceof Effect.Flip || effect instanceof Effect.Replace) {
      return EnumSet.of(Operation.READ);
    }
    if (effect instanceof Effect.LoseWrite
        || effect instanceof Effect.Misdirect
        || effect instanceof Effect.Tear) {
      return EnumSet.of(Operation.WRITE);
    }
    return effect instanceof Effect.LieOnFlush
        ? EnumSet.of(Operation.FLUSH)
        : EnumSet.allOf(Operation.class);
  }

  /** A fault that fires on every request to which its effect applies. */
  public static Fault of(Effect effect) {
    Fault always = new Fault(effect, applicable(effect), 0, UNLIMITED, 0, UNLIMITED, 1, 0);
    Patch bytes =
        effect instanceof Effect.Flip flip
            ? flip.mask()
            : effect instanceof Effect.Replace replace ? replace.bytes() : null;
    return bytes == null
        ? always
        : always
            .in(bytes.offset(), bytes.length())
            .times(lifetimeOf(effect) == Lifetime.TRANSIENT ? 1 : UNLIMITED);
  }

  static Lifetime lifetimeOf(Effect effect) {
    return effect instanceof Effect.Flip flip
        ? flip.lifetime()
        : effect instanceof Effect.Replace replace ? replace.lifetime() : Lifetime.PERMANENT;
  }

  public static Fault error(Errno errno) {
    return of(new Effect.Fail(errno));
  }

  /** Makes reads show a mutation that is not on the medium. */
  public static List<Fault> showing(Mutation mutation, Lifetime lifetime) {
    return mutation.patches().stream()
        .map(patch -> of(new Effect.Replace(patch, lifetime)))
        .toList();
  }

  /** Only on requests of these kinds. */
  public Fault on(Operation... kinds) {
    return new Fault(
        effect, Set.copyOf(List.of(kinds)), offset, length, skip, times, probability, seed);
  }

  /** Only on reads and writes that touch these bytes. */
  public Fault in(long start, long bytes) {
    Set<Operation> placed = EnumSet.copyOf(operations);
    placed.remove(Operation.FLUSH);
    return new Fault(
        effect,
        placed.isEmpty() ? operations : placed,
        start,
        bytes,
        skip,
        times,
        probability,
        seed);
  }

  /** Only after this many matching requests have passed. */
  public Fault after(long requests) {
    return new Fault(effect, operations, offset, length, requests, times, probability, seed);
  }

  /** At most this often. */
  public Fault times(long count) {
    return new Fault(effect, operations, offset, length, skip, count, probability, seed);
  }

  /** On each matching request with this chance. The same seed picks the same requests. */
  public Fault withProbability(double chance, long randomSeed) {
    return new Fault(effect, operations, offset, length, skip, times, chance, randomSeed);
  }

  @Override
  public String toString() {
    return FaultFile.format(this);
  }

  /** What a {@link Fault} does when it fires. */
  public sealed interface Effect {
    /**
     * How long wrong bytes last. They are put into what the guest reads, and the medium stays
     * sound.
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
}
