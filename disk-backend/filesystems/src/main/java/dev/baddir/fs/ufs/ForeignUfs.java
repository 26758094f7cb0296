package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.stream.IntStream;

/** Recognises the relatives of UFS that FreeBSD's rules would misjudge. */
final class ForeignUfs {
  private static final int NETBSD_EA_MAGIC = 0x19012038;

  /** "LABL". Apple's directories come in chunks of 1,024 bytes, and only this label says so. */
  private static final int APPLE_LABEL_MAGIC = 0x4c41424c;

  private static final int APPLE_LABEL_OFFSET = 7168;

  private ForeignUfs() {}

  /** The name of the one that starts at the first byte, if one does. */
  static Optional<String> nameOf(ByteSource volume) {
    // A new file system leaves the boot area, and with it an old label, as it was.
    if (hasMagic(volume, Superblock.UFS2_LOCATION, Superblock.UFS2_MAGIC)) {
      return Optional.empty();
    }
    if (hasMagic(volume, Superblock.UFS1_LOCATION, Superblock.UFS1_MAGIC)) {
      return holds(volume, APPLE_LABEL_OFFSET, APPLE_LABEL_MAGIC)
          ? Optional.of("Mac OS X's UFS")
          : Optional.empty();
    }
    return IntStream.of(Locator.LOCATIONS).anyMatch(at -> hasMagic(volume, at, NETBSD_EA_MAGIC))
        ? Optional.of("NetBSD's FFSv2ea")
        : Optional.empty();
  }

  private static boolean hasMagic(ByteSource volume, int superblockOffset, int magic) {
    return holds(volume, superblockOffset + Superblock.MAGIC.offset(), magic);
  }

  /** In either byte order. */
  private static boolean holds(ByteSource volume, int offset, int value) {
    if (offset > volume.size() - Integer.BYTES) {
      return false;
    }
    int found = ByteBuffer.wrap(volume.read(offset, Integer.BYTES)).getInt();
    return found == value || Integer.reverseBytes(found) == value;
  }
}
