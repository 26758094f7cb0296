package dev.baddir.fs;

import dev.baddir.disk.ByteSource;
import java.util.Arrays;
import java.util.HexFormat;

/** The file systems that a guest can be asked to mount. */
public enum FileSystemType {
  UFS1,
  UFS2,
  EXT3,
  NTFS,
  /** Anything else: the guest is left to recognise it. */
  OTHER;

  /** What starts at the first byte of a volume, going by its magic number. */
  public static FileSystemType of(ByteSource volume) {
    if (holds(volume, 3, "4e54465320202020")) {
      return NTFS;
    }
    if (holds(volume, 65536 + 1372, "19015419") || holds(volume, 65536 + 1372, "19540119")) {
      return UFS2;
    }
    if (holds(volume, 1024 + 56, "53ef")) {
      return EXT3;
    }
    return Readers.ALL.stream()
        .flatMap(reader -> reader.recognise(volume).stream())
        .findFirst()
        .orElse(OTHER);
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
