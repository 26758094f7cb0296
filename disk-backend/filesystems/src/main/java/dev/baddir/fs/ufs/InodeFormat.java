package dev.baddir.fs.ufs;

import dev.baddir.fs.ufs.Field.Role;
import java.util.List;
import java.util.stream.Stream;

/** The tables of {@code struct ufs1_dinode} and {@code struct ufs2_dinode}, side by side. */
final class InodeFormat {
  static final int DIRECT_BLOCKS = 12;
  static final int INDIRECT_LEVELS = 3;
  static final int ATTRIBUTE_BLOCKS = 2;

  // UFS2 alone has these.
  static final Field EXTSIZE =
      new Field("di_extsize", 92, 4, 1, Role.BYTES, "bytes of extended attributes");
  static final Field EXTB =
      new Field("di_extb", 96, 8, ATTRIBUTE_BLOCKS, Role.ADDRESS, "blocks of extended attributes");
  static final Field CKHASH =
      new Field("di_ckhash", 244, 4, 1, Role.CHECK_HASH, "CRC32C of the inode");

  static final InodeFormat UFS1 = new InodeFormat(true);
  static final InodeFormat UFS2 = new InodeFormat(false);

  final int bytes;
  final Field mode;
  final Field links;
  final Field size;
  final Field sectors;
  final Field flags;
  final Field generation;
  final Field direct;
  final Field indirect;
  final Field freeLink;
  final List<Field> times;
  final List<Field> fields;

  private InodeFormat(boolean v1) {
    Field.Table t = new Field.Table();
    int wide = v1 ? 4 : 8;
    bytes = v1 ? 128 : 256;
    mode = t.add("di_mode", 0, 2, Role.MODE, "file type and permissions");
    links = t.number("di_nlink", 2, 2, "names that refer to this inode");
    size = t.add("di_size", v1 ? 8 : 16, 8, Role.BYTES, "length of the file");
    sectors = t.number("di_blocks", v1 ? 104 : 24, wide, "sectors held, indirect blocks included");
    flags = t.add("di_flags", v1 ? 100 : 88, 4, Role.FLAGS, "chflags bits, and the snapshot mark");
    generation = t.number("di_gen", v1 ? 108 : 80, 4, "tells reuses of this inode apart");
    direct =
        t.array(
            "di_db",
            v1 ? 40 : 112,
            wide,
            DIRECT_BLOCKS,
            Role.ADDRESS,
            "the first blocks, a device number or a short link");
    indirect =
        t.array(
            "di_ib",
            v1 ? 88 : 208,
            wide,
            INDIRECT_LEVELS,
            Role.ADDRESS,
            "single, double and triple indirect block");
    freeLink =
        t.add(
            "di_freelink",
            v1 ? 4 : 240,
            4,
            Role.INODE,
            "SU+J: next unlinked inode; or a directory's depth");
    times =
        List.of(
            t.number("di_atime", v1 ? 16 : 32, wide, "time of the last read"),
            t.number("di_mtime", v1 ? 24 : 40, wide, "time of the last write"),
            t.number("di_ctime", v1 ? 32 : 48, wide, "time of the last change to the inode"));
    t.number("di_atimensec", v1 ? 20 : 68, 4, "nanoseconds of di_atime");
    t.number("di_mtimensec", v1 ? 28 : 64, 4, "nanoseconds of di_mtime");
    t.number("di_ctimensec", v1 ? 36 : 72, 4, "nanoseconds of di_ctime");
    t.number("di_uid", v1 ? 112 : 4, 4, "owner");
    t.number("di_gid", v1 ? 116 : 8, 4, "group");
    t.number("di_modrev", v1 ? 120 : 232, 8, "NFSv4 change counter");
    if (!v1) {
      t.spare("di_blksize", 12, 4, 1);
      t.number("di_birthtime", 56, 8, "time of creation");
      t.number("di_birthnsec", 76, 4, "nanoseconds of di_birthtime");
      t.spare("di_kernflags", 84, 4, 1);
      t.spare("di_spare", 248, 4, 2);
    }
    fields =
        Stream.concat(t.fields().stream(), v1 ? Stream.empty() : Stream.of(EXTSIZE, EXTB, CKHASH))
            .toList();
  }

  /** The room that the pointers leave for a short symbolic link. */
  int inlineBytes() {
    return direct.length() + indirect.length();
  }
}
