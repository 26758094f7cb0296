package dev.baddir.internal.oracle;

import dev.baddir.disk.ByteSource;
import dev.baddir.fs.FileSystemType;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** What the superblock of ext3 or ext4 says of its journal. */
public final class ExtJournal {
  private static final long SUPERBLOCK_OFFSET = 1024;
  private static final long COMPAT_FEATURES_OFFSET = 0x5c;
  private static final long INCOMPAT_FEATURES_OFFSET = 0x60;
  private static final int COMPAT_FAST_COMMIT = 0x400;
  private static final int INCOMPAT_RECOVER = 0x4;

  private ExtJournal() {}

  public static boolean needsReplay(ByteSource image) {
    return (features(image, INCOMPAT_FEATURES_OFFSET) & INCOMPAT_RECOVER) != 0;
  }

  /**
   * Whether only a kernel can say what the image holds. e2fsck 1.47 fails on fast commits that
   * Linux replays. It then discards the whole journal, and still exits 0.
   */
  static boolean needsKernel(ByteSource image) {
    return FileSystemType.of(image).isExt()
        && needsReplay(image)
        && (features(image, COMPAT_FEATURES_OFFSET) & COMPAT_FAST_COMMIT) != 0;
  }

  private static int features(ByteSource image, long offset) {
    return ByteBuffer.wrap(image.read(SUPERBLOCK_OFFSET + offset, Integer.BYTES))
        .order(ByteOrder.LITTLE_ENDIAN)
        .getInt();
  }
}
