package dev.baddir.fs.internal;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.fs.PointerMap;
import dev.baddir.fs.PointerMap.Site;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;

/**
 * Reads an NTFS image's pointers, under the names that the type-aware corruption study gave them.
 */
public final class Ntfs {
  private static final int MFT_CLUSTER = 48;
  private static final int MIRROR_CLUSTER = 56;

  // The system files, by record number.
  private static final int MFT = 0;
  private static final int MIRROR = 1;
  private static final int LOG = 2;
  private static final int ATTRIBUTE_DEFINITIONS = 4;
  private static final int ROOT = 5;
  private static final int VOLUME_BITMAP = 6;
  private static final int SECURE = 9;
  private static final int UPCASE = 10;
  private static final int FIRST_RESERVED = 16;
  private static final int MIRRORED_RECORDS = 4;

  private static final String RESIDENT = "it fits its MFT record, so it has no cluster of its own";

  private final ByteSource image;
  private final ByteBuffer boot;
  private final int clusterBytes;
  private final int recordBytes;
  private final long backupBoot;
  private final List<MftRecord.Run> mft;
  private final PointerMap map;

  private Ntfs(ByteSource image) {
    this.image = image;
    boot = ByteBuffer.wrap(image.read(0, 512)).order(ByteOrder.LITTLE_ENDIAN);
    clusterBytes = boot.getShort(11) * Byte.toUnsignedInt(boot.get(13));
    recordBytes = boot.get(64) < 0 ? 1 << Math.min(16, -boot.get(64)) : boot.get(64) * clusterBytes;
    backupBoot = boot.getLong(40) * boot.getShort(11);
    mft =
        new MftRecord(image, boot.getLong(MFT_CLUSTER) * clusterBytes, recordBytes)
            .runs(MftRecord.DATA, "");
    map = PointerMap.empty(clusterBytes);
  }

  /** Fourteen pointers and twenty-seven values. */
  public static PointerMap pointerMap(ByteSource image) {
    Ntfs fs = new Ntfs(image);
    fs.addPointers();
    fs.addTargets();
    return fs.map;
  }

  private static Optional<Long> clusterOf(List<MftRecord.Run> runs, long index) {
    long left = index;
    for (MftRecord.Run run : runs) {
      if (left < run.length()) {
        return Optional.of(run.cluster() + left);
      }
      left -= run.length();
    }
    return Optional.empty();
  }

  private Optional<Long> clusterOfRecord(long number) {
    return clusterOf(mft, number * recordBytes / clusterBytes);
  }

  private MftRecord record(long number) {
    long cluster =
        clusterOfRecord(number)
            .orElseThrow(() -> new ImageException("the MFT has no record " + number));
    return new MftRecord(
        image, cluster * clusterBytes + number * recordBytes % clusterBytes, recordBytes);
  }

  private LongStream records() {
    return LongStream.iterate(
        0, number -> clusterOfRecord(number).isPresent(), number -> number + 1);
  }

  private long inRoot(String path) {
    return records()
        .filter(number -> record(number).isNamed(ROOT, path.substring(1)))
        .findFirst()
        .orElseThrow(() -> new ImageException("there is no " + path + " in the file system"));
  }

  private void addPointers() {
    addBootPointer("Boot-MFT0", MFT_CLUSTER);
    addBootPointer("Boot-MFTM", MIRROR_CLUSTER);
    addPointer("MFT0-MFT", MFT, MftRecord.DATA, "");
    addPointer("MFTBitmap", MFT, MftRecord.BITMAP, "");
    addPointer("MFT0-MFTM", MIRROR, MftRecord.DATA, "");
    addPointer("LogFile", LOG, MftRecord.DATA, "");
    addPointer("RootSecDesc", ROOT, MftRecord.SECURITY_DESCRIPTOR, "");
    addPointer("RootIndxBuf", ROOT, MftRecord.INDEX_ALLOCATION, "$I30");
    addPointer("SDS", SECURE, MftRecord.DATA, "$SDS");
    addPointer("SDH", SECURE, MftRecord.INDEX_ALLOCATION, "$SDH");
    addPointer("SII", SECURE, MftRecord.INDEX_ALLOCATION, "$SII");
    addPointer("UpCase", UPCASE, MftRecord.DATA, "");
    addPointer("DirIndxBuf", inRoot(PointerMap.DIRECTORY), MftRecord.INDEX_ALLOCATION, "$I30");
    addPointer("FileData", inRoot(PointerMap.FILE), MftRecord.DATA, "");
  }

  private void addBootPointer(String name, int at) {
    map.pointer(
        name,
        Optional.of(
            new Site(
                boot.getLong(at),
                1,
                at,
                List.of(backupBoot),
                cluster ->
                    new Mutation(
                        name + ": cluster " + boot.getLong(at) + " -> " + cluster,
                        List.of(
                            Patch.of(
                                at,
                                ByteBuffer.allocate(Long.BYTES)
                                    .order(ByteOrder.LITTLE_ENDIAN)
                                    .putLong(cluster)
                                    .array()))))),
        "");
  }

  private void addPointer(String name, long number, int type, String attribute) {
    MftRecord record = record(number);
    List<Long> replicas =
        number < MIRRORED_RECORDS
            ? List.of((boot.getLong(MIRROR_CLUSTER) - boot.getLong(MFT_CLUSTER)) * clusterBytes)
            : List.of();
    map.pointer(
        name,
        record.runs(type, attribute).stream()
            .findFirst()
            .map(
                run ->
                    new Site(
                        run.cluster(),
                        run.length(),
                        record.offset + record.runList(type, attribute).orElseThrow(),
                        replicas,
                        cluster ->
                            new Mutation(
                                name + ": cluster " + run.cluster() + " -> " + cluster,
                                record.withFirstCluster(type, attribute, cluster)))),
        RESIDENT);
  }

  private void addTarget(String name, long number, int type, String attribute, long index) {
    map.target(name, clusterOf(record(number).runs(type, attribute), index), RESIDENT);
  }

  private void addTargets() {
    long lastCluster = backupBoot / clusterBytes;
    int perCluster = Math.max(1, clusterBytes / recordBytes);
    map.target("Boot", 0);
    addTarget("LogRes", LOG, MftRecord.DATA, "", 0);
    addTarget("LogResDup", LOG, MftRecord.DATA, "", 1);
    addTarget("LogData", LOG, MftRecord.DATA, "", 4);
    addTarget("MFTBitmap", MFT, MftRecord.BITMAP, "", 0);
    for (int index = 0; index <= 2; index++) {
      addTarget("MFT" + index, MFT, MftRecord.DATA, "", index);
    }
    map.target("MFTRes", clusterOfRecord(FIRST_RESERVED), "the MFT is too short");
    map.target(
        "MFTFree",
        records()
            .filter(
                first ->
                    first > 2L * FIRST_RESERVED
                        && first % perCluster == 0
                        && LongStream.range(first, first + perCluster)
                            .noneMatch(number -> record(number).isInUse()))
            .boxed()
            .findFirst()
            .flatMap(this::clusterOfRecord),
        "the MFT is full");
    addTarget("MFT6", MFT, MftRecord.DATA, "", 6);
    map.target("MFTOthers", clusterOfRecord(inRoot(PointerMap.OTHER_FILE)), "");
    addTarget("SDS", SECURE, MftRecord.DATA, "$SDS", 0);
    addTarget("AttrDef", ATTRIBUTE_DEFINITIONS, MftRecord.DATA, "", 0);
    addTarget("SDH", SECURE, MftRecord.INDEX_ALLOCATION, "$SDH", 0);
    addTarget("SII", SECURE, MftRecord.INDEX_ALLOCATION, "$SII", 0);
    addTarget("MFTMirror", MIRROR, MftRecord.DATA, "", 0);
    addTarget("RootIndxBuf", ROOT, MftRecord.INDEX_ALLOCATION, "$I30", 0);
    addTarget("RootSecDesc", ROOT, MftRecord.SECURITY_DESCRIPTOR, "", 0);
    addTarget("VolBitmap", VOLUME_BITMAP, MftRecord.DATA, "", 0);
    addTarget("UpCase", UPCASE, MftRecord.DATA, "", 0);
    addTarget(
        "DirIndxBuf", inRoot(PointerMap.OTHER_DIRECTORY), MftRecord.INDEX_ALLOCATION, "$I30", 0);
    addTarget("FileData", inRoot(PointerMap.OTHER_FILE), MftRecord.DATA, "", 0);
    BitSet used =
        BitSet.valueOf(
            image.read(
                record(VOLUME_BITMAP).runs(MftRecord.DATA, "").get(0).cluster() * clusterBytes,
                (int) Math.min(clusterBytes, lastCluster / Byte.SIZE)));
    map.target(
        "Unalloc",
        used.previousClearBit(
            (int) Math.min(Byte.SIZE * (long) clusterBytes, lastCluster * 7 / 8)));
    map.targets()
        .put("Last-Size+1", Optional.of(units -> units > 1 ? lastCluster - units + 1 : -1));
    map.absent().put("Last-Size+1", "the run is one cluster long, so this is LastCluster");
    map.target("LastCluster", lastCluster);
    map.target("Out-of-Bounds", 2 * lastCluster);
  }
}
