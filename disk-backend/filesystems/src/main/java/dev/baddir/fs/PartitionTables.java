package dev.baddir.fs;

import dev.baddir.disk.ByteSource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Reads GPT, MBR and BSD labels, believing no number that points outside the disk. */
final class PartitionTables {
  private static final int SECTOR = 512;
  private static final long GPT_SIGNATURE = 0x5452415020494645L;
  private static final int MAX_GPT_ENTRIES = 4096;
  private static final int MBR_TABLE = 446;
  private static final int MBR_PROTECTIVE = 0xee;
  private static final Set<Integer> MBR_EXTENDED = Set.of(0x05, 0x0f, 0x85);
  private static final int MAX_LOGICAL_PARTITIONS = 128;
  private static final int LABEL_MAGIC = 0x82564557;
  private static final int LABEL_TABLE = 148;
  private static final int MAX_LABEL_ENTRIES = 22;
  private static final int RAW_ENTRY = 2;

  /** OpenBSD's and NetBSD's slices, whose labels count from the start of the disk. */
  private static final Set<Integer> MBR_ABSOLUTE = Set.of(0xa6, 0xa9);

  private final ByteSource disk;
  private final List<Partition> found = new ArrayList<>();

  PartitionTables(ByteSource disk) {
    this.disk = disk;
  }

  List<Partition> read() {
    for (int sector : new int[] {SECTOR, 4096}) {
      if (readGpt(sector, sector) || readGpt(disk.size() - sector, sector)) {
        return List.copyOf(found);
      }
    }
    if (!readLabel("", 0, disk.size(), false)) {
      readMbr();
    }
    return List.copyOf(found);
  }

  private ByteBuffer bytes(long offset, int length) {
    boolean inside = offset >= 0 && offset <= disk.size() - length;
    return ByteBuffer.wrap(inside ? disk.read(offset, length) : new byte[length])
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  private void add(String name, long offset, long length) {
    if (offset >= 0 && offset < disk.size() && length > 0) {
      found.add(new Partition(name, offset, Math.min(length, disk.size() - offset)));
    }
  }

  private boolean readGpt(long headerOffset, int sector) {
    ByteBuffer header = bytes(headerOffset, 92);
    if (header.getLong(0) != GPT_SIGNATURE) {
      return false;
    }
    for (int i = 0; i < Math.min(header.getInt(80), MAX_GPT_ENTRIES); i++) {
      ByteBuffer entry = bytes(header.getLong(72) * sector + (long) i * header.getInt(84), 48);
      if (entry.getLong(0) != 0 || entry.getLong(8) != 0) {
        long first = entry.getLong(32);
        add("p" + (i + 1), first * sector, (entry.getLong(40) - first + 1) * sector);
        readLabel("p" + (i + 1), first * sector, (entry.getLong(40) - first + 1) * sector, false);
      }
    }
    return !found.isEmpty();
  }

  private void readMbr() {
    ByteBuffer mbr = bytes(0, SECTOR);
    for (int i = 0; i < 4 && mbr.getShort(510) == (short) 0xaa55; i++) {
      int entry = MBR_TABLE + 16 * i;
      int type = Byte.toUnsignedInt(mbr.get(entry + 4));
      if (MBR_EXTENDED.contains(type)) {
        readLogicalPartitions(sectors(mbr, entry + 8));
      } else if (type != 0 && type != MBR_PROTECTIVE && (mbr.get(entry) & 0x7f) == 0) {
        addSlice(i + 1, 0, mbr, entry);
      }
    }
  }

  private void readLogicalPartitions(long extendedOffset) {
    long link = 0;
    for (int i = 0; i < MAX_LOGICAL_PARTITIONS && (i == 0 || link != 0); i++) {
      ByteBuffer table = bytes(extendedOffset + link, SECTOR);
      addSlice(5 + i, extendedOffset + link, table, MBR_TABLE);
      link = sectors(table, MBR_TABLE + 16 + 8);
    }
  }

  private void addSlice(int number, long origin, ByteBuffer table, int entry) {
    long offset = origin + sectors(table, entry + 8);
    long length = sectors(table, entry + 12);
    add("s" + number, offset, length);
    readLabel(
        "s" + number,
        offset,
        length,
        MBR_ABSOLUTE.contains(Byte.toUnsignedInt(table.get(entry + 4))));
  }

  private boolean readLabel(String slice, long sliceOffset, long sliceBytes, boolean absolute) {
    ByteBuffer label = bytes(sliceOffset + SECTOR, SECTOR);
    if (label.getInt(0) != LABEL_MAGIC) {
      label.order(ByteOrder.BIG_ENDIAN);
    }
    if (label.getInt(0) != LABEL_MAGIC || label.getInt(132) != LABEL_MAGIC) {
      return false;
    }
    // In FreeBSD's labels entry c is the slice, wherever they count from. In OpenBSD's it is the
    // disk.
    int raw = LABEL_TABLE + 16 * RAW_ENTRY;
    boolean rawIsDisk =
        sectors(label, raw + 4) == 0 && sectors(label, raw) >= sliceOffset + sliceBytes;
    long origin = absolute || rawIsDisk ? 0 : sliceOffset - sectors(label, raw + 4);
    for (int i = 0; i < Math.min(label.getShort(138), MAX_LABEL_ENTRIES); i++) {
      int entry = LABEL_TABLE + 16 * i;
      if (i != RAW_ENTRY) {
        add(slice + (char) ('a' + i), origin + sectors(label, entry + 4), sectors(label, entry));
      }
    }
    return true;
  }

  /** A count of sectors, as bytes. */
  private static long sectors(ByteBuffer table, int index) {
    return Integer.toUnsignedLong(table.getInt(index)) * SECTOR;
  }
}
