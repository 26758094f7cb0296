package dev.baddir.fs.internal;

import static java.nio.charset.StandardCharsets.UTF_16LE;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Patch;
import dev.baddir.disk.VirtualDisk;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** One entry of the master file table, with its fix-ups undone. */
final class MftRecord {
  static final int FILE_NAME = 0x30;
  static final int SECURITY_DESCRIPTOR = 0x50;
  static final int DATA = 0x80;
  static final int INDEX_ALLOCATION = 0xa0;
  static final int BITMAP = 0xb0;

  private static final int MAGIC = 0x454c4946;
  private static final int END = -1;
  private static final int STRIDE_BYTES = 512;
  private static final int BYTES_IN_USE = 24;
  private static final int RUN_LIST = 32;

  /** A stretch of clusters. */
  record Run(long cluster, long length) {}

  final long offset;
  private final byte[] onDisk;
  private final ByteBuffer bytes;

  MftRecord(ByteSource image, long offset, int length) {
    this.offset = offset;
    this.onDisk = image.read(offset, length);
    this.bytes = ByteBuffer.wrap(onDisk.clone()).order(ByteOrder.LITTLE_ENDIAN);
    for (int i = 1; isInUse() && i < bytes.getShort(6); i++) {
      bytes.putShort(i * STRIDE_BYTES - 2, bytes.getShort(bytes.getShort(4) + 2 * i));
    }
  }

  boolean isInUse() {
    return bytes.getInt(0) == MAGIC && (bytes.getShort(22) & 1) != 0;
  }

  private Optional<Integer> attribute(int type, String name) {
    for (int at = bytes.getShort(20);
        isInUse() && bytes.getInt(at) != END;
        at += Math.max(8, bytes.getInt(at + 4))) {
      if (bytes.getInt(at) == type
          && name.equals(
              new String(
                  bytes.array(),
                  at + bytes.getShort(at + 10),
                  2 * Byte.toUnsignedInt(bytes.get(at + 9)),
                  UTF_16LE))) {
        return Optional.of(at);
      }
    }
    return Optional.empty();
  }

  /** Whether this is the file of a name in the directory with that record number. */
  boolean isNamed(long parent, String name) {
    return attribute(FILE_NAME, "")
        .map(at -> at + bytes.getShort(at + 20))
        .filter(
            value ->
                (bytes.getLong(value) & 0xffffffffffffL) == parent
                    && name.equals(
                        new String(
                            bytes.array(),
                            value + 66,
                            2 * Byte.toUnsignedInt(bytes.get(value + 64)),
                            UTF_16LE)))
        .isPresent();
  }

  /**
   * Where an attribute's run list starts in this record. Empty if the attribute lives in the
   * record.
   */
  Optional<Integer> runList(int type, String name) {
    return attribute(type, name)
        .filter(at -> bytes.get(at + 8) != 0)
        .map(at -> at + bytes.getShort(at + RUN_LIST));
  }

  List<Run> runs(int type, String name) {
    List<Run> runs = new ArrayList<>();
    long cluster = 0;
    for (int at = runList(type, name).orElse(-1);
        at >= 0 && bytes.get(at) != 0;
        at += 1 + lengthBytes(at) + clusterBytes(at)) {
      cluster += signed(at + 1 + lengthBytes(at), clusterBytes(at));
      runs.add(new Run(cluster, signed(at + 1, lengthBytes(at))));
    }
    return runs;
  }

  private int lengthBytes(int run) {
    return bytes.get(run) & 0xf;
  }

  private int clusterBytes(int run) {
    return bytes.get(run) >> 4 & 0xf;
  }

  private long signed(int at, int width) {
    long value = 0;
    for (int i = width - 1; i >= 0; i--) {
      value =
          i == width - 1
              ? bytes.get(at + i)
              : value << Byte.SIZE | Byte.toUnsignedLong(bytes.get(at + i));
    }
    return value;
  }

  /**
   * The change that moves an attribute's first run, and with it the later ones, which count from
   * it.
   */
  List<Patch> withFirstCluster(int type, String name, long cluster) {
    int attribute = attribute(type, name).orElseThrow();
    int run = runList(type, name).orElseThrow();
    int end = attribute + bytes.getInt(attribute + 4);
    int field = run + 1 + lengthBytes(run);
    int width =
        Math.max(
            clusterBytes(run), (Long.SIZE - Long.numberOfLeadingZeros(cluster)) / Byte.SIZE + 1);
    // A wider number moves the rest of the list along, and the attribute grows by a whole word for
    // it.
    int growth = width > clusterBytes(run) ? Long.BYTES : 0;
    ByteBuffer edited = ByteBuffer.wrap(bytes.array().clone()).order(ByteOrder.LITTLE_ENDIAN);
    edited
        .put(end, new byte[growth])
        .put(end + growth, bytes.array(), end, bytes.getInt(BYTES_IN_USE) - end)
        .put(
            field + width,
            bytes.array(),
            field + clusterBytes(run),
            end - field - clusterBytes(run))
        .put(run, (byte) (width << 4 | lengthBytes(run)))
        .putInt(attribute + 4, end - attribute + growth)
        .putInt(BYTES_IN_USE, bytes.getInt(BYTES_IN_USE) + growth);
    for (int i = 0; i < width; i++) {
      edited.put(field + i, (byte) (cluster >> (Byte.SIZE * i)));
    }
    int fixUps = edited.getShort(4);
    for (int i = 1; i < edited.getShort(6); i++) {
      edited
          .putShort(fixUps + 2 * i, edited.getShort(i * STRIDE_BYTES - 2))
          .putShort(i * STRIDE_BYTES - 2, edited.getShort(fixUps));
    }
    return VirtualDisk.over(ByteSource.of(edited.array()))
        .snapshot()
        .changesSince(ByteSource.of(onDisk))
        .stream()
        .map(patch -> new Patch(offset + patch.offset(), patch.hex()))
        .toList();
  }
}
