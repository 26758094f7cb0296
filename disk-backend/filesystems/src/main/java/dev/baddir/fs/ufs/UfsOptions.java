package dev.baddir.fs.ufs;

import java.nio.ByteOrder;

/**
 * How to format: a preset, adjusted. It serves {@link Ufs#format} and a guest's {@code newfs}
 * alike.
 */
public final class UfsOptions {
  private final boolean ufs1;
  private final boolean softUpdates;
  private final boolean journal;
  private final int blockSize;
  private final int fragmentSize;
  private final ByteOrder order;

  private UfsOptions(
      boolean ufs1,
      boolean softUpdates,
      boolean journal,
      int blockSize,
      int fragmentSize,
      ByteOrder order) {
    this.ufs1 = ufs1;
    this.softUpdates = softUpdates;
    this.journal = journal;
    this.blockSize = blockSize;
    this.fragmentSize = fragmentSize;
    this.order = order;
  }

  /** UFS2 with synchronous metadata, and Holm's sizes: 8 KiB blocks of eight fragments. */
  public static UfsOptions plain() {
    return new UfsOptions(false, false, false, 8192, 0, ByteOrder.LITTLE_ENDIAN);
  }

  /** As {@link #plain}, with soft updates. */
  public static UfsOptions softUpdates() {
    return new UfsOptions(false, true, false, 8192, 0, ByteOrder.LITTLE_ENDIAN);
  }

  /** As {@link #softUpdates}, with a journal. That alone takes 4 MiB. */
  public static UfsOptions journaled() {
    return new UfsOptions(false, true, true, 8192, 0, ByteOrder.LITTLE_ENDIAN);
  }

  public UfsOptions ufs1() {
    return new UfsOptions(true, softUpdates, journal, blockSize, fragmentSize, order);
  }

  /** A power of two from 4,096 to 65,536 bytes. */
  public UfsOptions blockSize(int bytes) {
    return new UfsOptions(ufs1, softUpdates, journal, bytes, fragmentSize, order);
  }

  public int blockSize() {
    return blockSize;
  }

  /** The block size over 1, 2, 4 or (the default) 8. */
  public UfsOptions fragmentSize(int bytes) {
    return new UfsOptions(ufs1, softUpdates, journal, blockSize, bytes, order);
  }

  public int fragmentSize() {
    return fragmentSize == 0 ? blockSize / Geometry.MAX_FRAGMENTS_PER_BLOCK : fragmentSize;
  }

  /** As a big-endian machine would write it. An amd64 guest cannot do this. */
  public UfsOptions bigEndian() {
    return new UfsOptions(
        ufs1, softUpdates, journal, blockSize, fragmentSize, ByteOrder.BIG_ENDIAN);
  }

  public boolean isUfs1() {
    return ufs1;
  }

  public boolean hasSoftUpdates() {
    return softUpdates;
  }

  public boolean hasJournal() {
    return journal;
  }

  public ByteOrder byteOrder() {
    return order;
  }

  @Override
  public String toString() {
    return (ufs1 ? "ufs1" : "ufs2")
        + (journal ? "-suj" : softUpdates ? "-su" : "")
        + "-"
        + blockSize
        + "-"
        + fragmentSize()
        + (order.equals(ByteOrder.BIG_ENDIAN) ? "-be" : "");
  }
}
