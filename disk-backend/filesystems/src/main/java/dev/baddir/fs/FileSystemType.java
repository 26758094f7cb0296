package dev.baddir.fs;

import dev.baddir.disk.ByteSource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.HexFormat;

/** The file systems that a guest can be asked to mount. */
public enum FileSystemType {
  UFS1,
  UFS2,
  EXT3,
  NTFS,
  /** Anything else: the guest is left to recognise it. */
  OTHER,
  /** An ext4, or an ext2 without a journal, which Linux mounts as ext4 too. */
  EXT4,
  FAT,
  ISO9660;

  /** What starts at the first byte of a volume, going by its magic number. */
  public static FileSystemType of(ByteSource volume) {
    if (holds(volume, 3, "4e54465320202020")) {
      return NTFS;
    }
    if (holds(volume, 65536 + 1372, "19015419") || holds(volume, 65536 + 1372, "19540119")) {
      return UFS2;
    }
    if (holds(volume, 1024 + 56, "53ef")) {
      return isExt3(volume) ? EXT3 : EXT4;
    }
    for (long superblock : new long[] {8192, 65536, 0, 262144}) {
      if (holds(volume, superblock + 1372, "54190100")
          || holds(volume, superblock + 1372, "00011954")) {
        return UFS1;
      }
      if (holds(volume, superblock + 1372, "19015419")
          || holds(volume, superblock + 1372, "19540119")) {
        return UFS2;
      }
    }
    return isFat(volume) ? FAT : holds(volume, 32769, "4344303031") ? ISO9660 : OTHER;
  }

  /** It has a journal, and none of the features that came with ext4. */
  private static boolean isExt3(ByteSource volume) {
    if (volume.size() < 2048) {
      return true;
    }
    ByteBuffer features =
        ByteBuffer.wrap(volume.read(1024 + 92, 12)).order(ByteOrder.LITTLE_ENDIAN);
    return (features.getInt() & 0x4) != 0
        && (features.getInt() & ~0x1f) == 0
        && (features.getInt() & ~0x7) == 0;
  }

  /** FAT32 keeps its label further back. */
  private static boolean isFat(ByteSource volume) {
    return holds(volume, 510, "55aa")
        && (holds(volume, 54, "464154") || holds(volume, 82, "464154"));
  }

  public boolean isExt() {
    return this == EXT3 || this == EXT4;
  }

  public boolean isUfs() {
    return this == UFS1 || this == UFS2;
  }

  private static boolean holds(ByteSource volume, long offset, String hex) {
    byte[] magic = HexFormat.of().parseHex(hex);
    return volume.size() >= offset + magic.length
        && Arrays.equals(volume.read(offset, magic.length), magic);
  }
}
