package dev.baddir.disk;

import java.util.BitSet;
import java.util.List;
import java.util.function.Supplier;

/** What one power cut left. Writes are counted from 0, as in {@link Recording#writes}. */
public final class CrashState {
  private final long number;
  private final int issued;
  private final BitSet dropped;
  private final BitSet lostSectors;
  private final List<String> marksBefore;
  private final List<String> marksPossiblyBefore;
  private final Supplier<VirtualDisk> contents;

  CrashState(
      long number,
      int issued,
      BitSet dropped,
      BitSet lostSectors,
      List<String> marksBefore,
      List<String> marksPossiblyBefore,
      Supplier<VirtualDisk> contents) {
    this.number = number;
    this.issued = issued;
    this.dropped = dropped;
    this.lostSectors = lostSectors;
    this.marksBefore = marksBefore;
    this.marksPossiblyBefore = marksPossiblyBefore;
    this.contents = contents;
  }

  /** From 1. With the recording and the model, it names this state. */
  public long number() {
    return number;
  }

  /** A new disk with these contents. */
  public VirtualDisk disk() {
    return contents.get();
  }

  /** How many writes had been issued, up to the last that landed. */
  public int writesIssued() {
    return issued;
  }

  /** Whether a write is on the disk, in whole or in part. */
  public boolean landed(int write) {
    return write < issued && !dropped.get(write);
  }

  /** Whether the last write landed only in part. */
  public boolean isTorn() {
    return !lostSectors.isEmpty();
  }

  /** Whether the workload had certainly passed a mark. */
  public boolean follows(String mark) {
    return marksBefore.contains(mark);
  }

  /**
   * Whether the power can have failed after a mark and left this. If so, what was promised by then
   * must be here.
   */
  public boolean mayFollow(String mark) {
    return marksPossiblyBefore.contains(mark);
  }

  @Override
  public String toString() {
    return issued == 0
        ? "cut before any write"
        : "cut after write "
            + (issued - 1)
            + (isTorn() ? ", torn" : "")
            + (dropped.isEmpty()
                ? ""
                : dropped.cardinality() > 12
                    ? ", without " + dropped.cardinality() + " earlier writes"
                    : ", without " + dropped);
  }
}
