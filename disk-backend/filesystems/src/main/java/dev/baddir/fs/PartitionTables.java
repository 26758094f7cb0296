package dev.baddir.fs;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.baddir.disk.ByteSource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Reads GPT, MBR, Apple maps and BSD labels, believing no number that points outside the disk. */
final class PartitionTables {
  private static final int SECTOR = 512;
  private static final int LARGE_SECTOR = 4096;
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
  private static final short APPLE_DISK_SIGNATURE = 0x4552;
  private static final short APPLE_ENTRY_SIGNATURE = 0x504d;
  private static final int MAX_APPLE_ENTRIES = 256;
  private static final Set<String> APPLE_NOT_PARTITIONS =
      Set.of("Apple_partition_map", "Apple_Free", "Apple_Void");

  /** OpenBSD's and NetBSD's slices, whose labels count from the start of the disk. */
  private static final Set<Integer> MBR_ABSOLUTE = Set.of(0xa6, 0xa9);

  private final ByteSource disk;
  private final List<Partition> found = new ArrayList<>();

  /** The furthest byte that an MBR gives to a slice, inside the disk or not. */
  private long statedEnd;

  PartitionTables(ByteSource disk) {
    this.disk = disk;
  }

  List<Partition> read() {
    for (int sector : new int[] {SECTOR, LARGE_SECTOR}) {
      if (readGpt(sector, sector) || readGpt(disk.size() - sector, sector)) {
        return List.copyOf(found);
      }
    }
    if (readLabel("", 0, disk.size(), false) || readAppleMap()) {
      return List.copyOf(found);
    }
    PartitionTables small = new PartitionTables(disk).readMbr(SECTOR);
    PartitionTables large = new PartitionTables(disk).readMbr(LARGE_SECTOR);
    return List.copyOf(large.fitsBetterThan(small) ? large.found : small.found);
  }

  /**
   * An MBR does not state its sector size. The right reading is the one that leads to more file
   * systems, or failing that the one that fills the disk.
   */
  private boolean fitsBetterThan(PartitionTables other) {
    if (found.isEmpty()) {
      return false;
    }
    long lead = fileSystems() - other.fileSystems();
    return lead == 0 ? statedEnd > disk.size() / 2 && statedEnd <= disk.size() : lead > 0;
  }

  private long fileSystems() {
    return found.stream()
        .filter(partition -> FileSystemType.of(partition.on(disk)) != FileSystemType.OTHER)
        .map(Partition::offset)
        .distinct()
        .count();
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

  /** The map's entries lie a block apart. A CD may state a larger block than its map uses. */
  private boolean readAppleMap() {
    ByteBuffer first = bytes(0, SECTOR).order(ByteOrder.BIG_ENDIAN);
    if (first.getShort(0) != APPLE_DISK_SIGNATURE && first.getShort(510) == 0x55aa) {
      return false; // An MBR has replaced the map.
    }
    for (int block = SECTOR; block <= LARGE_SECTOR && found.isEmpty(); block *= 2) {
      long entries = 1;
      for (int i = 1; i <= Math.min(entries, MAX_APPLE_ENTRIES); i++) {
        ByteBuffer entry = bytes((long) i * block, SECTOR).order(ByteOrder.BIG_ENDIAN);
        if (entry.getShort(0) == APPLE_ENTRY_SIGNATURE) {
          entries = i == 1 ? entry.getInt(4) : entries;
          addAppleEntry("s" + i, entry, block);
        }
      }
    }
    return !found.isEmpty();
  }

  private void addAppleEntry(String name, ByteBuffer entry, int block) {
    String type = new String(entry.array(), 48, 32, ISO_8859_1).split("\0", 2)[0];
    if (!APPLE_NOT_PARTITIONS.contains(type)) {
      long offset = sectors(entry, 8, block);
      long length = sectors(entry, 12, block);
      add(name, offset, length);
      readLabel(name, offset, length, type.equals("OpenBSD"));
    }
  }

  private PartitionTables readMbr(int sector) {
    ByteBuffer mbr = bytes(0, SECTOR);
    for (int i = 0; i < 4 && mbr.getShort(510) == (short) 0xaa55; i++) {
      int entry = MBR_TABLE + 16 * i;
      int type = Byte.toUnsignedInt(mbr.get(entry + 4));
      if (MBR_EXTENDED.contains(type)) {
        readLogicalPartitions(sectors(mbr, entry + 8, sector), sector);
      } else if (type != 0 && type != MBR_PROTECTIVE && (mbr.get(entry) & 0x7f) == 0) {
        addSlice(i + 1, 0, mbr, entry, sector);
      }
    }
    return this;
  }

  private void readLogicalPartitions(long extendedOffset, int sector) {
    long link = 0;
    for (int i = 0; i < MAX_LOGICAL_PARTITIONS && (i == 0 || link != 0); i++) {
      ByteBuffer table = bytes(extendedOffset + link, SECTOR);
      addSlice(5 + i, extendedOffset + link, table, MBR_TABLE, sector);
      link = sectors(table, MBR_TABLE + 16 + 8, sector);
    }
  }

  private void addSlice(int number, long origin, ByteBuffer table, int entry, int sector) {
    long offset = origin + sectors(table, entry + 8, sector);
    long length = sectors(table, entry + 12, sector);
    statedEnd = Math.max(statedEnd, offset + length);
    add("s" + number, offset, length);
    readLabel(
        "s" + number,
        offset,
        length,
        MBR_ABSOLUTE.contains(Byte.toUnsignedInt(table.get(entry + 4))));
  }

  private boolean readLabel(String slice, long sliceOffset, long sliceBytes, boolean absolute) {
    return readLabel(slice, sliceOffset, sliceBytes, absolute, SECTOR)
        || readLabel(slice, sliceOffset, sliceBytes, absolute, LARGE_SECTOR);
  }

  /** A label lies in the second sector, and states the size of the sectors that it counts in. */
  private boolean readLabel(
      String slice, long sliceOffset, long sliceBytes, boolean absolute, int labelOffset) {
    ByteBuffer label = bytes(sliceOffset + labelOffset, SECTOR);
    if (label.getInt(0) != LABEL_MAGIC) {
      label.order(ByteOrder.BIG_ENDIAN);
    }
    if (label.getInt(0) != LABEL_MAGIC || label.getInt(132) != LABEL_MAGIC) {
      return false;
    }
    int stated = label.getInt(40);
    int sector = stated == SECTOR || stated == LARGE_SECTOR ? stated : labelOffset;
    // In FreeBSD's labels entry c is the slice, wherever they count from. In OpenBSD's it is the
    // disk.
    int raw = LABEL_TABLE + 16 * RAW_ENTRY;
    boolean rawIsDisk =
        sectors(label, raw + 4, sector) == 0
            && sectors(label, raw, sector) >= sliceOffset + sliceBytes;
    long origin = absolute || rawIsDisk ? 0 : sliceOffset - sectors(label, raw + 4, sector);
    for (int i = 0; i < Math.min(label.getShort(138), MAX_LABEL_ENTRIES); i++) {
      int entry = LABEL_TABLE + 16 * i;
      if (i != RAW_ENTRY) {
        add(
            slice + (char) ('a' + i),
            origin + sectors(label, entry + 4, sector),
            sectors(label, entry, sector));
      }
    }
    return true;
  }

  /** A count of sectors, as bytes. */
  private static long sectors(ByteBuffer table, int index, int sector) {
    return Integer.toUnsignedLong(table.getInt(index)) * sector;
  }
}
