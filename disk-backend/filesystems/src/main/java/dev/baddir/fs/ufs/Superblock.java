package dev.baddir.fs.ufs;

import dev.baddir.disk.ByteSource;
import dev.baddir.fs.ufs.Field.Role;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import java.util.Optional;

/** {@code struct fs}. */
final class Superblock extends Struct {
  static final int BYTES = 1376;
  static final int SPACE_BYTES = 8192;
  static final int UFS1_LOCATION = 8192;
  static final int UFS2_LOCATION = 65536;
  static final int UFS1_MAGIC = 0x011954;
  static final int UFS2_MAGIC = 0x19540119;

  static final int UNCLEAN = 0x1;
  static final int SOFT_UPDATES = 0x2;
  static final int NEEDS_FSCK = 0x4;
  static final int JOURNALED = 0x8;
  static final int FLAGS_MOVED = 0x80;
  static final int HAS_CHECK_HASHES = 0x200;
  static final int KNOWN_FLAGS = 0xffffff;

  static final int HASH_SUPERBLOCK = 1;
  static final int HASH_GROUPS = 2;
  static final int HASH_INODES = 4;
  static final int KNOWN_HASHES = 7;

  private static final Field.Table T = new Field.Table();
  static final Field SBLKNO =
      T.number("fs_sblkno", 8, 4, "where a group's superblock starts, in fragments");
  static final Field CBLKNO =
      T.number("fs_cblkno", 12, 4, "where a group's header starts, in fragments");
  static final Field IBLKNO =
      T.number("fs_iblkno", 16, 4, "where a group's inodes start, in fragments");
  static final Field DBLKNO =
      T.number("fs_dblkno", 20, 4, "where a group's data starts, in fragments");
  static final Field OLD_CGOFFSET =
      T.number("fs_old_cgoffset", 24, 4, "UFS1: stagger of group metadata");
  static final Field OLD_CGMASK =
      T.number("fs_old_cgmask", 28, 4, "UFS1: which groups are staggered");
  static final Field OLD_TIME = T.number("fs_old_time", 32, 4, "UFS1: time of the last write");
  static final Field OLD_SIZE = T.number("fs_old_size", 36, 4, "UFS1: size in fragments");
  static final Field OLD_DSIZE = T.number("fs_old_dsize", 40, 4, "UFS1: fragments for data");
  static final Field NCG = T.number("fs_ncg", 44, 4, "number of cylinder groups");
  static final Field BSIZE = T.add("fs_bsize", 48, 4, Role.BYTES, "bytes in a block");
  static final Field FSIZE = T.add("fs_fsize", 52, 4, Role.BYTES, "bytes in a fragment");
  static final Field FRAG = T.number("fs_frag", 56, 4, "fragments in a block");
  static final Field MINFREE = T.number("fs_minfree", 60, 4, "percentage kept from users");
  static final Field OLD_ROTDELAY = T.number("fs_old_rotdelay", 64, 4, "UFS1: rotational delay");
  static final Field OLD_RPS = T.number("fs_old_rps", 68, 4, "UFS1: revolutions a second");
  static final Field BMASK = T.number("fs_bmask", 72, 4, "rounds an offset down to a block");
  static final Field FMASK = T.number("fs_fmask", 76, 4, "rounds an offset down to a fragment");
  static final Field BSHIFT = T.number("fs_bshift", 80, 4, "log2 of the block size");
  static final Field FSHIFT = T.number("fs_fshift", 84, 4, "log2 of the fragment size");
  static final Field MAXCONTIG = T.number("fs_maxcontig", 88, 4, "longest cluster, in blocks");
  static final Field MAXBPG =
      T.number("fs_maxbpg", 92, 4, "blocks that one file may take from a group");
  static final Field FRAGSHIFT = T.number("fs_fragshift", 96, 4, "log2 of fragments in a block");
  static final Field FSBTODB = T.number("fs_fsbtodb", 100, 4, "log2 of sectors in a fragment");
  static final Field SBSIZE =
      T.add("fs_sbsize", 104, 4, Role.BYTES, "bytes of the superblock that are written");
  static final Field NINDIR = T.number("fs_nindir", 116, 4, "pointers in an indirect block");
  static final Field INOPB = T.number("fs_inopb", 120, 4, "inodes in a block");
  static final Field OLD_NSPF = T.number("fs_old_nspf", 124, 4, "UFS1: sectors in a fragment");
  static final Field OPTIM = T.number("fs_optim", 128, 4, "allocate for time (0) or for space (1)");
  static final Field OLD_NPSECT =
      T.number("fs_old_npsect", 132, 4, "UFS1: sectors in a track, with spares");
  static final Field OLD_INTERLEAVE =
      T.number("fs_old_interleave", 136, 4, "UFS1: sector interleave");
  static final Field OLD_TRACKSKEW =
      T.number("fs_old_trackskew", 140, 4, "UFS1: skew between tracks");
  static final Field ID =
      T.array("fs_id", 144, 4, 2, Role.NUMBER, "identifier of this file system");
  static final Field OLD_CSADDR =
      T.add("fs_old_csaddr", 152, 4, Role.ADDRESS, "UFS1: address of the summary");
  static final Field CSSIZE = T.add("fs_cssize", 156, 4, Role.BYTES, "bytes in the summary");
  static final Field CGSIZE =
      T.add("fs_cgsize", 160, 4, Role.BYTES, "bytes in a group's header and maps");
  static final Field OLD_NSECT = T.number("fs_old_nsect", 168, 4, "UFS1: sectors in a track");
  static final Field OLD_SPC = T.number("fs_old_spc", 172, 4, "UFS1: sectors in a cylinder");
  static final Field OLD_NCYL = T.number("fs_old_ncyl", 176, 4, "UFS1: number of cylinders");
  static final Field OLD_CPG = T.number("fs_old_cpg", 180, 4, "UFS1: cylinders in a group");
  static final Field IPG = T.number("fs_ipg", 184, 4, "inodes in a group");
  static final Field FPG = T.number("fs_fpg", 188, 4, "fragments in a group");
  static final List<Field> OLD_TOTALS = Counts.fields(T, "fs_old_cstotal.", 192, 4);
  static final Field FMOD = T.number("fs_fmod", 208, 1, "changed since it was last written");
  static final Field CLEAN = T.number("fs_clean", 209, 1, "was unmounted cleanly");
  static final Field RONLY = T.number("fs_ronly", 210, 1, "is mounted read-only");
  static final Field OLD_FLAGS =
      T.add("fs_old_flags", 211, 1, Role.FLAGS, "flags, until they moved to fs_flags");
  static final Field OLD_CPC =
      T.number("fs_old_cpc", 856, 4, "UFS1: cylinders in a rotational cycle");
  static final Field MAXBSIZE =
      T.add("fs_maxbsize", 860, 4, Role.BYTES, "largest block size allowed");
  static final Field UNREFS = T.number("fs_unrefs", 864, 8, "gjournal: unlinked inodes still open");
  static final Field PROVIDERSIZE =
      T.number("fs_providersize", 872, 8, "size of the device, in fragments");
  static final Field METASPACE =
      T.number("fs_metaspace", 880, 8, "fragments of a group kept for metadata");
  static final Field SBLOCKACTUALLOC =
      T.add("fs_sblockactualloc", 992, 8, Role.BYTES, "where this copy lies");
  static final Field SBLOCKLOC =
      T.add("fs_sblockloc", 1000, 8, Role.BYTES, "where the primary copy lies");
  static final List<Field> TOTALS = Counts.fields(T, "fs_cstotal.", 1008, 8);
  static final Field NUMCLUSTERS =
      T.number("fs_cstotal.cs_numclusters", 1040, 8, "free clusters, never counted");
  static final Field TOTALS_SPARE = T.spare("fs_cstotal.cs_spare", 1048, 8, 3);
  static final Field TIME = T.number("fs_time", 1072, 8, "time of the last write");
  static final Field SIZE = T.number("fs_size", 1080, 8, "size in fragments");
  static final Field DSIZE = T.number("fs_dsize", 1088, 8, "fragments for data");
  static final Field CSADDR = T.add("fs_csaddr", 1096, 8, Role.ADDRESS, "address of the summary");
  static final Field PENDINGBLOCKS = T.number("fs_pendingblocks", 1104, 8, "sectors being freed");
  static final Field PENDINGINODES = T.number("fs_pendinginodes", 1112, 4, "inodes being freed");
  static final Field SNAPINUM =
      T.array("fs_snapinum", 1116, 4, 20, Role.INODE, "inodes of the snapshots");
  static final Field AVGFILESIZE =
      T.add("fs_avgfilesize", 1196, 4, Role.BYTES, "expected size of a file");
  static final Field AVGFPDIR = T.number("fs_avgfpdir", 1200, 4, "expected files in a directory");
  static final Field MTIME =
      T.number("fs_mtime", 1208, 8, "time of the last mount, which the journal must match");
  static final Field SUJFREE =
      T.add("fs_sujfree", 1216, 4, Role.INODE, "SU+J: first unlinked inode");
  static final Field SPARECON32 =
      T.array(
          "fs_sparecon32", 1220, 4, 21, Role.SPARE, "spare; Holm's MD5 in [0..3] if [4] is set");
  static final Field CKHASH =
      T.add("fs_ckhash", 1304, 4, Role.CHECK_HASH, "CRC32C of the superblock");
  static final Field METACKHASH =
      T.add("fs_metackhash", 1308, 4, Role.FLAGS, "which structures have check-hashes");
  static final Field FLAGS =
      T.add("fs_flags", 1312, 4, Role.FLAGS, "soft updates, journaling, ACLs, state");
  static final Field CONTIGSUMSIZE =
      T.number("fs_contigsumsize", 1316, 4, "entries in a cluster summary");
  static final Field MAXSYMLINKLEN =
      T.add("fs_maxsymlinklen", 1320, 4, Role.BYTES, "shorter links live in the inode");
  static final Field OLD_INODEFMT = T.number("fs_old_inodefmt", 1324, 4, "UFS1: inode format");
  static final Field MAXFILESIZE = T.add("fs_maxfilesize", 1328, 8, Role.BYTES, "largest file");
  static final Field QBMASK = T.number("fs_qbmask", 1336, 8, "takes the offset within a block");
  static final Field QFMASK = T.number("fs_qfmask", 1344, 8, "takes the offset within a fragment");
  static final Field OLD_POSTBLFORMAT =
      T.number("fs_old_postblformat", 1356, 4, "UFS1: format of rotational tables");
  static final Field OLD_NRPOS = T.number("fs_old_nrpos", 1360, 4, "UFS1: rotational positions");
  static final Field MAGIC = T.number("fs_magic", 1372, 4, "marks a superblock and its version");

  static {
    T.spare("fs_firstfield", 0, 4, 1);
    T.spare("fs_unused_1", 4, 4, 1);
    T.spare("fs_spare1", 108, 4, 2);
    T.spare("fs_spare2", 164, 4, 1);
    T.array("fs_fsmnt", 212, 1, 468, Role.TEXT, "where it was last mounted");
    T.array("fs_volname", 680, 1, 32, Role.TEXT, "volume label");
    T.spare("fs_swuid", 712, 8, 1);
    T.spare("fs_pad", 720, 4, 1);
    T.number("fs_cgrotor", 724, 4, "group that was searched last");
    T.spare("fs_ocsp", 728, 8, 15);
    T.spare("fs_si", 848, 8, 1);
    T.spare("fs_save_maxfilesize", 888, 8, 1);
    T.spare("fs_sparecon64", 896, 8, 12);
    T.spare("fs_available_spare", 1204, 4, 1);
    T.spare("fs_state", 1352, 4, 1);
    T.spare("fs_spare5", 1364, 4, 2);
  }

  static final List<Field> FIELDS = T.fields();

  private static final int MD5_BYTES = 16;
  private static final int MD5_SWITCH = 4;

  Superblock(ByteBuffer bytes, long offset) {
    super(bytes, 0, offset);
  }

  static Superblock read(ByteSource image, long offset, ByteOrder order) {
    return new Superblock(ByteBuffer.wrap(image.read(offset, SPACE_BYTES)).order(order), offset);
  }

  /** The superblock at an offset, in whichever byte order shows a magic number there. */
  static Optional<Superblock> probe(ByteSource image, long offset) {
    if (offset < 0 || offset > image.size() - SPACE_BYTES) {
      return Optional.empty();
    }
    int magic = ByteBuffer.wrap(image.read(offset + MAGIC.offset(), Integer.BYTES)).getInt();
    if (isMagic(magic) || isMagic(Integer.reverseBytes(magic))) {
      return Optional.of(
          read(image, offset, isMagic(magic) ? ByteOrder.BIG_ENDIAN : ByteOrder.LITTLE_ENDIAN));
    }
    return Optional.empty();
  }

  private static boolean isMagic(int value) {
    return value == UFS1_MAGIC || value == UFS2_MAGIC;
  }

  Superblock copyTo(long offset) {
    return new Superblock(ByteBuffer.wrap(bytes(0, SPACE_BYTES)).order(order()), offset);
  }

  boolean isUfs1() {
    return get(MAGIC) == UFS1_MAGIC;
  }

  /** Whether only the 32-bit sizes and totals are kept, as before FreeBSD 5. */
  boolean keepsOnlyOldFields() {
    return isUfs1() && get(MAXBSIZE) == 0 && (get(OLD_FLAGS) & FLAGS_MOVED) == 0;
  }

  boolean has(int flag) {
    return (get(keepsOnlyOldFields() ? OLD_FLAGS : FLAGS) & flag) != 0;
  }

  boolean hashes(int structure) {
    return (get(FLAGS) & HAS_CHECK_HASHES) != 0 && (get(METACKHASH) & structure) != 0;
  }

  private int hashedBytes() {
    return (int) Math.min(SPACE_BYTES, get(SBSIZE));
  }

  /** The check-hash as a kernel computes it, which is after dropping the flags it does not know. */
  long expectedCheckHash() {
    Superblock seen = copyTo(offset());
    seen.set(FLAGS, get(FLAGS) & KNOWN_FLAGS);
    seen.set(METACKHASH, get(METACKHASH) & KNOWN_HASHES);
    return seen.checkHash(CKHASH, hashedBytes());
  }

  boolean hasMd5() {
    return get(SPARECON32, MD5_SWITCH) != 0;
  }

  void enableMd5(boolean on) {
    set(SPARECON32, MD5_SWITCH, on ? 1 : 0);
  }

  byte[] storedMd5() {
    return bytes(SPARECON32.offset(), MD5_BYTES);
  }

  /** Holm's checksum. It leaves out the check-hash, which he did not have and which covers it. */
  byte[] expectedMd5() {
    Superblock blanked = copyTo(offset());
    blanked.put(SPARECON32.offset(), new byte[MD5_BYTES]);
    blanked.clear(CKHASH);
    try {
      return MessageDigest.getInstance("MD5").digest(blanked.bytes(0, BYTES));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("this JDK has no MD5", e);
    }
  }

  /** Brings both checksums up to date, where they are switched on. */
  void seal() {
    if (hasMd5()) {
      put(SPARECON32.offset(), expectedMd5());
    }
    if (hashes(HASH_SUPERBLOCK)) {
      set(CKHASH, expectedCheckHash());
    }
  }
}
