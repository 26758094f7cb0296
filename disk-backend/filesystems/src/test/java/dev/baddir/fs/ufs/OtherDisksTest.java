package dev.baddir.fs.ufs;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.Partition;
import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Disks that a PC with FreeBSD and sectors of 512 bytes would not write. */
class OtherDisksTest {
  private static final int MIB = 1 << 20;
  private static final int VOLUME = 4 * MIB;

  private final VirtualDisk disk = VirtualDisk.blank(16 * MIB);

  private void place(long offset, VirtualDisk volume) {
    disk.write(offset, volume.read(0, VOLUME));
  }

  private static VirtualDisk ufs2() {
    return Corpus.formatted(UfsOptions.softUpdates());
  }

  /** Each entry is a type, an offset and a length, the last two in bytes. */
  private void mbr(long offset, int sector, int... entries) {
    ByteBuffer table = ByteBuffer.allocate(512).order(LITTLE_ENDIAN).putShort(510, (short) 0xaa55);
    for (int i = 0; i < entries.length / 3; i++) {
      table.put(450 + 16 * i, (byte) entries[3 * i]);
      table.putInt(454 + 16 * i, entries[3 * i + 1] / sector);
      table.putInt(458 + 16 * i, entries[3 * i + 2] / sector);
    }
    disk.write(offset, table.array());
  }

  private void appleEntry(int number, int block, String type, int offset, int length) {
    ByteBuffer entry = ByteBuffer.allocate(512).put("PM".getBytes(US_ASCII));
    entry.putInt(4, 4).putInt(8, offset / block).putInt(12, length / block);
    disk.write((long) number * block, entry.put(48, type.getBytes(US_ASCII)).array());
  }

  private void isCleanIn(String... partitions) {
    assertThat(Ufs.allOn(disk))
        .allMatch(ufs -> ufs.check().verdict() == Verdict.CLEAN)
        .extracting(ufs -> ufs.partition().name())
        .containsExactly(partitions);
  }

  @ParameterizedTest
  @CsvSource({"512, 512", "2048, 2048", "2048, 512", "4096, 4096", "0, 512"})
  void appleMapIsNamedAsFreeBsdNamesIt(int statedBlock, int block) {
    if (statedBlock > 0) {
      disk.write(0, new byte[] {'E', 'R', (byte) (statedBlock >> 8), 0});
    }
    appleEntry(1, block, "Apple_partition_map", block, 8 * block);
    appleEntry(2, block, "Apple_Free", 9 * MIB, MIB);
    appleEntry(3, block, "FreeBSD-UFS", MIB, VOLUME);
    appleEntry(4, block, "Apple_UNIX_SVR2", 5 * MIB, VOLUME);
    place(MIB, Corpus.formatted(UfsOptions.softUpdates().bigEndian()));
    place(5 * MIB, Corpus.formatted(UfsOptions.plain().ufs1().bigEndian()));
    assertThat(Partition.of(disk)).hasSize(2);
    isCleanIn("s3", "s4");
  }

  /** Read in the wrong unit, one slice of these starts where the other really does. */
  @ParameterizedTest
  @ValueSource(ints = {512, 4096})
  void mbrIsReadInItsOwnSectors(int sector) {
    mbr(0, sector, 0xa5, MIB, VOLUME, 0xa5, 8 * MIB, VOLUME);
    place(MIB, ufs2());
    assertThat(Ufs.on(disk).partition()).isEqualTo(new Partition("s1", MIB, VOLUME));
    place(8 * MIB, ufs2());
    isCleanIn("s1", "s2");
  }

  @Test
  void logicalPartitionsAndLabelsCountInLargeSectorsToo() {
    mbr(0, 4096, 0xa5, MIB, 6 * MIB, 0x05, 7 * MIB, 9 * MIB);
    mbr(7 * MIB, 4096, 0xa5, MIB, VOLUME);
    ByteBuffer label = ByteBuffer.allocate(512).order(LITTLE_ENDIAN);
    label.putInt(0, 0x82564557).putInt(40, 4096).putInt(132, 0x82564557).putShort(138, (short) 3);
    label.putInt(148, VOLUME / 4096).putInt(152, MIB / 4096).putInt(180, 6 * MIB / 4096);
    disk.write(MIB + 4096, label.array());
    place(2 * MIB, ufs2());
    place(8 * MIB, ufs2());
    isCleanIn("s1a", "s5");
  }

  @Test
  void largeSectorsAreToldWithoutAPrimarySuperblockAndInACutDisk() {
    mbr(0, 4096, 0xa5, MIB, 15 * MIB);
    place(MIB, ufs2());
    assertThatThrownBy(() -> Ufs.on(disk.slice(0, 3 * MIB))).hasMessageContaining("cut short");
    disk.write(MIB, new byte[128 << 10]);
    assertThat(Ufs.on(disk).check().verdict()).isEqualTo(Verdict.UNSAFE);
  }

  @ParameterizedTest
  @CsvSource({
    "512, -1, CLEAN",
    "2147483647, -1, CLEAN",
    "0, -16, CLEAN",
    "1, -65, CLEAN",
    "8, -16, UNSAFE",
    "-1, -1, UNSAFE",
    "1, 2147483647, UNSAFE"
  })
  void oldStaggerIsSoundIfItMovesNothing(int offset, int mask, Verdict verdict) {
    VirtualDisk old = Corpus.formatted(UfsOptions.plain().ufs1());
    Volume volume = Ufs.on(old).found().volume();
    byte[] fields = ByteBuffer.allocate(8).order(LITTLE_ENDIAN).putInt(offset).putInt(mask).array();
    old.write(8192 + 24, fields);
    for (int group = 0; group < volume.geometry.groups(); group++) {
      old.write(volume.backup(group).offset() + 24, fields);
    }
    assertThat(Ufs.on(old).check().verdict()).isEqualTo(verdict);
    assertThat(Ufs.on(Ufs.on(old).repair().image()).check().verdict()).isEqualTo(Verdict.CLEAN);
  }

  @ParameterizedTest
  @ValueSource(strings = {"Mac OS X's UFS", "NetBSD's FFSv2ea"})
  void foreignKindIsNamedAndItsNeighbourIsStillChecked(String kind) {
    boolean apple = kind.startsWith("Mac");
    VirtualDisk foreign = apple ? Corpus.formatted(UfsOptions.plain().ufs1().bigEndian()) : ufs2();
    foreign.write(
        apple ? 7168 : 65536 + 1372,
        apple ? "LABL".getBytes(US_ASCII) : new byte[] {0x38, 0x20, 0x01, 0x19});
    assertThatThrownBy(() -> Ufs.on(foreign))
        .hasMessageStartingWith("this is " + kind)
        .hasMessageNotContaining("damaged");

    mbr(0, 512, 0xa9, MIB, VOLUME, 0xa5, 6 * MIB, VOLUME);
    place(MIB, foreign);
    assertThatThrownBy(() -> Ufs.allOn(disk)).hasMessageContaining("s1 holds " + kind);
    place(6 * MIB, ufs2());
    isCleanIn("s2");
    assertThatThrownBy(() -> Ufs.on(disk, "s1")).hasMessageContaining("s1 holds " + kind);
  }
}
