package dev.baddir.fs.ufs;

import dev.baddir.fs.ufs.Field.Role;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.List;

/** {@code struct cg}, with its maps. */
final class CylinderGroup extends Struct {
  static final int HEADER_BYTES = 168;
  static final int MAGIC_VALUE = 0x090255;

  private static final Field.Table T = new Field.Table();
  static final Field MAGIC = T.number("cg_magic", 4, 4, "marks a group header");
  static final Field OLD_TIME = T.number("cg_old_time", 8, 4, "UFS1: time of the last write");
  static final Field CGX = T.number("cg_cgx", 12, 4, "this group's number");
  static final Field OLD_NCYL = T.number("cg_old_ncyl", 16, 2, "UFS1: cylinders in this group");
  static final Field OLD_NIBLK = T.number("cg_old_niblk", 18, 2, "UFS1: inodes in this group");
  static final Field NDBLK = T.number("cg_ndblk", 20, 4, "fragments in this group");
  static final List<Field> COUNTS = Counts.fields(T, "cg_cs.", 24, 4);
  static final Field ROTOR = T.number("cg_rotor", 40, 4, "where the search for a block resumes");
  static final Field FROTOR =
      T.number("cg_frotor", 44, 4, "where the search for a fragment resumes");
  static final Field IROTOR = T.number("cg_irotor", 48, 4, "where the search for an inode resumes");
  static final Field FRSUM =
      T.array("cg_frsum", 52, 4, 8, Role.NUMBER, "free runs of this many fragments");
  static final Field OLD_BTOTOFF =
      T.add("cg_old_btotoff", 84, 4, Role.BYTES, "UFS1: where the cylinder totals start");
  static final Field OLD_BOFF =
      T.add("cg_old_boff", 88, 4, Role.BYTES, "UFS1: where the rotational table starts");
  static final Field IUSEDOFF =
      T.add("cg_iusedoff", 92, 4, Role.BYTES, "where the inode map starts");
  static final Field FREEOFF =
      T.add("cg_freeoff", 96, 4, Role.BYTES, "where the fragment map starts");
  static final Field NEXTFREEOFF =
      T.add("cg_nextfreeoff", 100, 4, Role.BYTES, "where the maps end");
  static final Field CLUSTERSUMOFF =
      T.add("cg_clustersumoff", 104, 4, Role.BYTES, "where the cluster summary starts");
  static final Field CLUSTEROFF =
      T.add("cg_clusteroff", 108, 4, Role.BYTES, "where the cluster map starts");
  static final Field NCLUSTERBLKS =
      T.number("cg_nclusterblks", 112, 4, "blocks in the cluster map");
  static final Field NIBLK = T.number("cg_niblk", 116, 4, "inodes in this group");
  static final Field INITEDIBLK =
      T.number("cg_initediblk", 120, 4, "inodes that have been initialised");
  static final Field UNREFS = T.number("cg_unrefs", 124, 4, "gjournal: unlinked inodes still open");
  static final Field CKHASH =
      T.add("cg_ckhash", 132, 4, Role.CHECK_HASH, "CRC32C of the header and maps");
  static final Field TIME = T.number("cg_time", 136, 8, "time of the last write");
  private static final List<Field> SPARES =
      List.of(
          T.spare("cg_firstfield", 0, 4, 1),
          T.spare("cg_sparecon32", 128, 4, 1),
          T.spare("cg_sparecon64", 144, 8, 3));
  static final List<Field> HEADER_FIELDS = T.fields();

  private final Geometry geometry;
  private final GroupLayout layout;
  private final int number;

  CylinderGroup(ByteBuffer bytes, long offset, Geometry geometry, GroupLayout layout, int number) {
    super(bytes, 0, offset);
    this.geometry = geometry;
    this.layout = layout;
    this.number = number;
  }

  int number() {
    return number;
  }

  String name() {
    return "cg " + number;
  }

  CylinderGroup copy() {
    return new CylinderGroup(
        ByteBuffer.wrap(bytes(0, geometry.groupBytes())).order(order()),
        offset(),
        geometry,
        layout,
        number);
  }

  long expectedCheckHash() {
    return checkHash(CKHASH, geometry.groupBytes());
  }

  /** How many inodes are worth reading. UFS2 leaves the rest as whatever the disk held before. */
  int initialisedInodes() {
    int all = geometry.inodesPerGroup();
    return geometry.ufs1()
        ? all
        : (int) Math.min(all, Geometry.roundUp(get(INITEDIBLK), geometry.inodesPerBlock()));
  }

  /** Makes every other field agree with the geometry, the inode map and the fragment map. */
  void derive(long directories) {
    deriveHeader();
    byte[] inodes = clipped(layout.inodeMap(), geometry.inodesPerGroup());
    byte[] free = clipped(layout.fragmentMap(), geometry.fragmentsIn(number));
    int perBlock = geometry.fragmentsPerBlock();
    int whole = (1 << perBlock) - 1;
    int[] fragmentRuns = new int[FRSUM.count()];
    int[] blockRuns = new int[geometry.clusterSizes() + 1];
    byte[] freeBlocks = new byte[layout.clusterMap().count()];
    long blockCount = 0;
    long fragmentCount = 0;
    int run = 0;
    for (int at = 0, block = 0; at < geometry.fragmentsPerGroup(); at += perBlock, block++) {
      int bits = (free[at >> 3] >> (at & 7)) & whole;
      if (bits == whole) {
        blockCount++;
        run++;
        if (freeBlocks.length > 0) {
          freeBlocks[block >> 3] |= (byte) (1 << (block & 7));
        }
        continue;
      }
      blockRuns[Math.min(run, geometry.clusterSizes())]++;
      run = 0;
      fragmentCount += Integer.bitCount(bits);
      while (bits != 0) {
        bits >>= Integer.numberOfTrailingZeros(bits);
        int length = Integer.numberOfTrailingZeros(~bits);
        fragmentRuns[length]++;
        bits >>= length;
      }
    }
    blockRuns[Math.min(run, geometry.clusterSizes())]++;

    long freeInodes = (long) geometry.inodesPerGroup() - BitSet.valueOf(inodes).cardinality();
    new Counts(directories, blockCount, freeInodes, fragmentCount).write(this, COUNTS);
    for (int i = 0; i < fragmentRuns.length; i++) {
      set(FRSUM, i, fragmentRuns[i]);
    }
    for (int i = 1; i < blockRuns.length; i++) {
      set(layout.clusterSummary(), i - 1, blockRuns[i]);
    }
    put(layout.clusterMap().offset(), freeBlocks);
  }

  private void deriveHeader() {
    boolean ufs1 = geometry.ufs1();
    boolean clusters = geometry.clusterSizes() > 0;
    int fragments = geometry.fragmentsIn(number);
    int cylinders = geometry.cylindersPerGroup();
    SPARES.forEach(this::clear);
    clear(layout.padding());
    set(MAGIC, MAGIC_VALUE);
    set(CGX, number);
    set(NDBLK, fragments);
    set(OLD_NCYL, Geometry.divideUp((long) fragments * cylinders, geometry.fragmentsPerGroup()));
    set(OLD_NIBLK, ufs1 ? geometry.inodesPerGroup() : 0);
    set(NIBLK, ufs1 ? 0 : geometry.inodesPerGroup());
    set(INITEDIBLK, ufs1 ? 0 : Math.min(get(INITEDIBLK), geometry.inodesPerGroup()));
    set(OLD_BTOTOFF, ufs1 ? HEADER_BYTES : 0);
    set(OLD_BOFF, ufs1 ? HEADER_BYTES + (long) cylinders * Integer.BYTES : 0);
    set(IUSEDOFF, layout.inodeMap().offset());
    set(FREEOFF, layout.fragmentMap().offset());
    // The stored offset is that of an element 0, which is never used and overlaps the map before.
    set(CLUSTERSUMOFF, clusters ? layout.clusterSummary().offset() - Integer.BYTES : 0);
    set(CLUSTEROFF, clusters ? layout.clusterMap().offset() : 0);
    set(NCLUSTERBLKS, clusters ? fragments / geometry.fragmentsPerBlock() : 0);
    set(NEXTFREEOFF, layout.end());
    set(ROTOR, get(ROTOR) < fragments ? get(ROTOR) : 0);
    set(FROTOR, get(FROTOR) < fragments ? get(FROTOR) : 0);
    set(IROTOR, get(IROTOR) < geometry.inodesPerGroup() ? get(IROTOR) : 0);
  }

  /** Clears the bits of a map that stand for nothing, and returns it. */
  private byte[] clipped(Field map, int bits) {
    byte[] bytes = bytes(map);
    for (int i = bits >> 3; i < bytes.length; i++) {
      bytes[i] &= (byte) (i == bits >> 3 ? (1 << (bits & 7)) - 1 : 0);
    }
    put(map.offset(), bytes);
    return bytes;
  }
}
