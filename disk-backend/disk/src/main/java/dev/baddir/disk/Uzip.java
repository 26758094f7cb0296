package dev.baddir.disk;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.github.luben.zstd.Zstd;
import com.github.luben.zstd.ZstdException;
import dev.baddir.disk.internal.Failures;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.BitSet;
import java.util.regex.Pattern;
import java.util.zip.InflaterInputStream;
import org.tukaani.xz.BasicArrayCache;
import org.tukaani.xz.SingleXZInputStream;

/**
 * The format of FreeBSD's mkuzip: a shell script, a table of offsets, and clusters that are
 * compressed one by one. A cluster of zeros takes no bytes, and a repeated one may point back.
 */
final class Uzip {
  private static final Pattern MAGIC = Pattern.compile("#!/bin/sh\n#[VvLlZz][2-9]\\.");
  private static final int CODEC_AT = 11;
  private static final int SIZES_AT = 128;
  private static final int TABLE_AT = 136;
  private static final int MAX_CLUSTER_BYTES = 16 << 20;
  private static final int MAX_CLUSTERS = 1 << 22;
  private static final int XZ_MEMORY_KIB = 128 << 10;

  private final ByteSource file;
  private final String name;
  private final char codec;
  private final int clusterBytes;

  /** Where each cluster starts, and then where the last ends. */
  private final long[] offsets;

  private final long[] sortedOffsets;
  private final BitSet blank = new BitSet();

  Uzip(ByteSource file, String name) {
    this.file = file;
    this.name = name;
    requireBytes(TABLE_AT);
    ByteBuffer header = ByteBuffer.wrap(file.read(0, TABLE_AT));
    codec = Character.toUpperCase((char) header.get(CODEC_AT));
    clusterBytes = header.getInt(SIZES_AT);
    int clusters = header.getInt(SIZES_AT + Integer.BYTES);
    if (clusterBytes <= 0
        || clusterBytes > MAX_CLUSTER_BYTES
        || clusterBytes % VirtualDisk.SECTOR_BYTES != 0
        || clusters <= 0
        || clusters > MAX_CLUSTERS) {
      throw damaged("its header states " + clusters + " clusters of " + clusterBytes + " bytes");
    }
    Images.checkLimit(name, (long) clusters * clusterBytes);
    offsets = readTable(clusters);
    sortedOffsets = offsets.clone();
    Arrays.sort(sortedOffsets);
  }

  static boolean matches(byte[] head) {
    return MAGIC.matcher(new String(head, ISO_8859_1)).lookingAt();
  }

  private long[] readTable(int clusters) {
    long[] table = new long[clusters + 1];
    int tableBytes = table.length * Long.BYTES;
    requireBytes(TABLE_AT + (long) tableBytes);
    ByteBuffer.wrap(file.read(TABLE_AT, tableBytes)).asLongBuffer().get(table);
    int furthest = 0;
    for (int i = 0; i < clusters; i++) {
      if (table[i] < TABLE_AT + tableBytes) {
        throw damaged("cluster " + i + " has an impossible offset");
      }
      requireBytes(table[i]);
      if (i > 0 && table[i] >= table[furthest]) {
        blank.set(furthest, table[i] == table[furthest]);
        furthest = i;
      }
    }
    // mkuzip fills in the last offset only if it pads the file.
    if (table[clusters] < table[furthest] || table[clusters] > file.size()) {
      boolean stated = table[clusters] > file.size() && table[furthest] == file.size();
      requireBytes(stated ? table[clusters] : 0);
      table[clusters] = file.size();
    }
    long lastBytes = table[clusters] - table[furthest];
    blank.set(
        furthest,
        lastBytes < VirtualDisk.SECTOR_BYTES
            && Blank.matches(file.read(table[furthest], (int) lastBytes), 0, (int) lastBytes));
    return table;
  }

  int clusters() {
    return offsets.length - 1;
  }

  byte[] cluster(int number) {
    if (blank.get(number)) {
      return new byte[clusterBytes];
    }
    long start = offsets[number];
    // No codec doubles what it cannot shrink.
    byte[] packed = file.read(start, (int) Math.min(endOf(start) - start, 2L * clusterBytes));
    try {
      byte[] cluster = decompress(packed);
      if (cluster.length > clusterBytes
          || (cluster.length < clusterBytes && number < clusters() - 1)) {
        throw damaged("cluster " + number + " does not unpack to " + clusterBytes + " bytes");
      }
      return Arrays.copyOf(cluster, clusterBytes);
    } catch (IOException e) {
      throw damaged("cluster " + number + " cannot be unpacked: " + Failures.reason(e));
    } catch (ZstdException e) {
      throw damaged("cluster " + number + " cannot be unpacked: " + e.getMessage());
    }
  }

  private long endOf(long start) {
    int found = Arrays.binarySearch(sortedOffsets, start + 1);
    int next = found < 0 ? -found - 1 : found;
    return next < sortedOffsets.length ? sortedOffsets[next] : start;
  }

  /** Padding may follow the last cluster, so each codec must stop at the end of its own data. */
  private byte[] decompress(byte[] packed) throws IOException {
    if (codec == 'Z') {
      byte[] frame = Arrays.copyOf(packed, (int) Zstd.findFrameCompressedSize(packed));
      return Zstd.decompress(frame, clusterBytes);
    }
    InputStream bytes = new ByteArrayInputStream(packed);
    try (InputStream in =
        codec == 'L'
            ? new SingleXZInputStream(bytes, XZ_MEMORY_KIB, BasicArrayCache.getInstance())
            : new InflaterInputStream(bytes)) {
      return in.readNBytes(clusterBytes + 1);
    }
  }

  private void requireBytes(long bytes) {
    if (bytes > file.size()) {
      throw damaged("it is cut short");
    }
  }

  private ImageException damaged(String reason) {
    return new ImageException(name + " is a damaged uzip image: " + reason);
  }
}
