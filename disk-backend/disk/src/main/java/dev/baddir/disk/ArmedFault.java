package dev.baddir.disk;

import dev.baddir.disk.Fault.Effect;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.Random;
import java.util.SplittableRandom;

/**
 * A fault on a disk, with its count of requests. Guarded by the {@link GuestView} that holds it.
 */
final class ArmedFault {
  final Fault fault;
  final String line;
  private final Random random;
  private final byte[] bytes;
  private final long bytesOffset;
  private final BitSet wrongBytes = new BitSet();
  private long matched;
  private long fired;

  ArmedFault(Fault fault) {
    this.fault = fault;
    this.line = fault.toString();
    this.random = new Random(new SplittableRandom(fault.seed()).nextLong());
    Patch patch =
        fault.effect() instanceof Effect.Flip flip
            ? flip.mask()
            : fault.effect() instanceof Effect.Replace replace ? replace.bytes() : new Patch(0, "");
    this.bytes = patch.bytes();
    this.bytesOffset = patch.offset();
    wrongBytes.set(0, bytes.length);
  }

  /** Counts a request, and says whether the fault fires on it. */
  boolean firesOn(Io.Operation operation, long offset, long length) {
    if (fired > 0
        && (fault.effect() instanceof Effect.Vanish
            || fault.effect() instanceof Effect.GoReadOnly)) {
      return fault.effect() instanceof Effect.Vanish || operation == Io.Operation.WRITE;
    }
    boolean touches =
        operation == Io.Operation.FLUSH
            || (offset - fault.offset() < fault.length() && fault.offset() < offset + length);
    boolean fires =
        touches
            && fault.operations().contains(operation)
            && (bytes.length == 0 || !wrongBytes.isEmpty())
            && matched++ >= fault.skip()
            && fired < fault.times()
            && (fault.probability() == 1 || random.nextDouble() < fault.probability());
    fired += fires ? 1 : 0;
    return fires;
  }

  /**
   * Alters what was read from {@code offset} into the buffer between {@code start} and its
   * position.
   */
  void corrupt(long offset, ByteBuffer buffer, int start) {
    for (int i = wrongBytes.nextSetBit(0); i >= 0; i = wrongBytes.nextSetBit(i + 1)) {
      long at = start + bytesOffset + i - offset;
      if (at >= start && at < buffer.position()) {
        buffer.put(
            (int) at,
            (byte)
                (fault.effect() instanceof Effect.Flip
                    ? buffer.get((int) at) ^ bytes[i]
                    : bytes[i]));
      }
    }
  }

  void overwritten(long offset, long length) {
    if (Fault.lifetimeOf(fault.effect()) == Effect.Lifetime.UNTIL_OVERWRITTEN
        && offset < bytesOffset + bytes.length
        && bytesOffset < offset + length) {
      wrongBytes.clear(
          (int) Math.max(0, offset - bytesOffset),
          (int) Math.min(bytes.length, offset + length - bytesOffset));
    }
  }

  /** Puts the bytes that are lastingly wrong onto a copy of the medium. */
  void imprint(VirtualDisk copy) {
    if (Fault.lifetimeOf(fault.effect()) != Effect.Lifetime.TRANSIENT && bytes.length > 0) {
      ByteBuffer seen = ByteBuffer.wrap(copy.read(bytesOffset, bytes.length));
      corrupt(bytesOffset, seen.position(bytes.length), 0);
      copy.write(bytesOffset, seen.flip());
    }
  }

  long end() {
    return bytesOffset + bytes.length;
  }
}
