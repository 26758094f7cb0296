package dev.baddir.fs.ufs;

import dev.baddir.disk.VirtualDisk;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * The few numbers that fix where everything lies. The rest of a superblock's layout fields follow
 * from them, and the checker, formatter and repairer all take those from {@link #superblockFields}.
 *
 * @param location of the primary superblock, in bytes from the start of the file system
 * @param groupBytes of a group's header and maps
 * @param clusterSizes entries in a group's cluster summary, 0 if it has none
 * @param cylindersPerGroup UFS1 reserves two tables of this length in each group; 0 for UFS2
 */
record Geometry(
    boolean ufs1,
    int location,
    int blockBytes,
    int fragmentBytes,
    long fragments,
    int fragmentsPerGroup,
    int inodesPerGroup,
    long summaryAddress,
    int groupBytes,
    int clusterSizes,
    int cylindersPerGroup) {
  static final int SECTOR_BYTES = VirtualDisk.SECTOR_BYTES;
  static final int MIN_BLOCK_BYTES = 4096;
  static final int MAX_BLOCK_BYTES = 65536;
  static final int MAX_FRAGMENTS_PER_BLOCK = 8;
  static final int MAX_CLUSTER_SIZES = 16;
  static final List<Field> STAGGER = List.of(Superblock.OLD_CGOFFSET, Superblock.OLD_CGMASK);

  /** The geometry that a superblock states, if a file system could have it. */
  static Optional<Geometry> of(Superblock sb, int location) {
    boolean old = sb.keepsOnlyOldFields();
    Geometry geometry =
        new Geometry(
            sb.isUfs1(),
            location,
            (int) sb.get(Superblock.BSIZE),
            (int) sb.get(Superblock.FSIZE),
            sb.get(old ? Superblock.OLD_SIZE : Superblock.SIZE),
            (int) sb.get(Superblock.FPG),
            (int) sb.get(Superblock.IPG),
            sb.get(old ? Superblock.OLD_CSADDR : Superblock.CSADDR),
            (int) sb.get(Superblock.CGSIZE),
            (int) sb.get(Superblock.CONTIGSUMSIZE),
            sb.isUfs1() ? (int) sb.get(Superblock.OLD_CPG) : 0);
    return geometry.isPossible() ? Optional.of(geometry) : Optional.empty();
  }

  static boolean allowsSizes(int blockBytes, int fragmentBytes) {
    return Integer.bitCount(blockBytes) == 1
        && Integer.bitCount(fragmentBytes) == 1
        && blockBytes >= MIN_BLOCK_BYTES
        && blockBytes <= MAX_BLOCK_BYTES
        && fragmentBytes >= blockBytes / MAX_FRAGMENTS_PER_BLOCK
        && fragmentBytes <= blockBytes;
  }

  /** Everything else relies on this: each later offset and array size is bounded by it. */
  boolean isPossible() {
    long mapBits = (long) Byte.SIZE * blockBytes;
    return allowsSizes(blockBytes, fragmentBytes)
        && inodesPerGroup > 0
        && inodesPerGroup < mapBits
        && inodesPerGroup % inodesPerBlock() == 0
        && fragmentsPerGroup > dataStart()
        && fragmentsPerGroup < mapBits
        && fragmentsPerGroup % fragmentsPerBlock() == 0
        && fragments > dataStart()
        && fragments / fragmentsPerGroup < Integer.MAX_VALUE / inodesPerGroup
        && (!ufs1 || fragments <= Integer.MAX_VALUE)
        && fragmentsIn(groups() - 1) >= dataStart()
        && clusterSizes >= 0
        && clusterSizes <= MAX_CLUSTER_SIZES
        && cylindersPerGroup >= (ufs1 ? 1 : 0)
        && cylindersPerGroup < blockBytes
        && groupBytes >= GroupLayout.of(this).end()
        && groupBytes <= blockBytes
        && groupBytes % fragmentBytes == 0
        && summaryAddress > 0
        && summaryAddress < fragments
        && summaryAddress % fragmentsPerGroup >= dataStart()
        && summaryAddress % fragmentsPerGroup + summaryFragments()
            <= fragmentsIn(groupOf(summaryAddress));
  }

  static long divideUp(long value, long unit) {
    return (value + unit - 1) / unit;
  }

  static long roundUp(long value, long unit) {
    return divideUp(value, unit) * unit;
  }

  InodeFormat inodeFormat() {
    return ufs1 ? InodeFormat.UFS1 : InodeFormat.UFS2;
  }

  long bytes() {
    return fragments * fragmentBytes;
  }

  int fragmentsPerBlock() {
    return blockBytes >> Integer.numberOfTrailingZeros(fragmentBytes);
  }

  int fragmentsFor(long bytes) {
    return (int) divideUp(bytes, fragmentBytes);
  }

  int groups() {
    return (int) divideUp(fragments, fragmentsPerGroup);
  }

  int inodes() {
    return groups() * inodesPerGroup;
  }

  int inodesPerBlock() {
    return blockBytes / inodeFormat().bytes;
  }

  int pointersPerBlock() {
    return blockBytes / inodeFormat().direct.width();
  }

  int groupOf(long address) {
    return (int) (address / fragmentsPerGroup);
  }

  long groupAddress(int group) {
    return (long) group * fragmentsPerGroup;
  }

  int fragmentsIn(int group) {
    return (int) Math.min(fragmentsPerGroup, fragments - groupAddress(group));
  }

  /** Where a group's backup superblock starts, in fragments from the start of the group. */
  int backupStart() {
    return fragmentsFor(roundUp(location + Superblock.SPACE_BYTES, blockBytes));
  }

  int headerStart() {
    return backupStart() + fragmentsFor(roundUp(Superblock.SPACE_BYTES, blockBytes));
  }

  int inodeStart() {
    return headerStart() + fragmentsPerBlock();
  }

  int dataStart() {
    return inodeStart() + inodesPerGroup / inodesPerBlock() * fragmentsPerBlock();
  }

  /** Where a group's metadata starts. Only the first group has a boot area before it. */
  int metadataStart(int group) {
    return group == 0 ? 0 : backupStart();
  }

  int summaryFragments() {
    return fragmentsFor((long) groups() * Counts.BYTES);
  }

  int superblockBytes() {
    return (int) Math.min(Superblock.SPACE_BYTES, roundUp(Superblock.BYTES, fragmentBytes));
  }

  long dataFragments() {
    return fragments
        - backupStart()
        - (long) groups() * (dataStart() - backupStart())
        - summaryFragments();
  }

  long maxFileBytes() {
    long n = pointersPerBlock();
    return (InodeFormat.DIRECT_BLOCKS + n + n * n + n * n * n) * blockBytes - 1;
  }

  /** The fields that a kernel computes addresses with, and the value that each must have. */
  Map<Field, Long> superblockFields() {
    Map<Field, Long> values = new LinkedHashMap<>();
    BiConsumer<Field, Number> put =
        (field, value) -> values.put(field, field.truncate(value.longValue()));
    put.accept(Superblock.MAGIC, ufs1 ? Superblock.UFS1_MAGIC : Superblock.UFS2_MAGIC);
    put.accept(Superblock.BSIZE, blockBytes);
    put.accept(Superblock.FSIZE, fragmentBytes);
    put.accept(Superblock.FRAG, fragmentsPerBlock());
    put.accept(Superblock.NCG, groups());
    put.accept(Superblock.FPG, fragmentsPerGroup);
    put.accept(Superblock.IPG, inodesPerGroup);
    put.accept(Superblock.SBLKNO, backupStart());
    put.accept(Superblock.CBLKNO, headerStart());
    put.accept(Superblock.IBLKNO, inodeStart());
    put.accept(Superblock.DBLKNO, dataStart());
    put.accept(Superblock.BMASK, -blockBytes);
    put.accept(Superblock.FMASK, -fragmentBytes);
    put.accept(Superblock.QBMASK, blockBytes - 1);
    put.accept(Superblock.QFMASK, fragmentBytes - 1);
    put.accept(Superblock.BSHIFT, Integer.numberOfTrailingZeros(blockBytes));
    put.accept(Superblock.FSHIFT, Integer.numberOfTrailingZeros(fragmentBytes));
    put.accept(Superblock.FRAGSHIFT, Integer.numberOfTrailingZeros(fragmentsPerBlock()));
    put.accept(Superblock.FSBTODB, Integer.numberOfTrailingZeros(fragmentBytes / SECTOR_BYTES));
    put.accept(Superblock.SBSIZE, superblockBytes());
    put.accept(Superblock.NINDIR, pointersPerBlock());
    put.accept(Superblock.INOPB, inodesPerBlock());
    put.accept(Superblock.CSSIZE, summaryFragments() * fragmentBytes);
    put.accept(Superblock.CGSIZE, groupBytes);
    put.accept(Superblock.CONTIGSUMSIZE, clusterSizes);
    put.accept(Superblock.MAXSYMLINKLEN, inodeFormat().inlineBytes());
    put.accept(Superblock.MAXFILESIZE, maxFileBytes());
    put.accept(Superblock.SIZE, fragments);
    put.accept(Superblock.CSADDR, summaryAddress);
    put.accept(Superblock.SBLOCKLOC, location);
    if (ufs1) {
      int sectorsPerCylinder =
          fragmentsPerGroup / cylindersPerGroup * (fragmentBytes / SECTOR_BYTES);
      put.accept(Superblock.OLD_SIZE, fragments);
      put.accept(Superblock.OLD_CSADDR, summaryAddress);
      put.accept(Superblock.OLD_INODEFMT, 2);
      put.accept(Superblock.OLD_CGOFFSET, 0);
      put.accept(Superblock.OLD_CGMASK, -1);
      put.accept(Superblock.OLD_ROTDELAY, 0);
      put.accept(Superblock.OLD_RPS, 60);
      put.accept(Superblock.OLD_NSPF, fragmentBytes / SECTOR_BYTES);
      put.accept(Superblock.OLD_CPG, cylindersPerGroup);
      put.accept(Superblock.OLD_INTERLEAVE, 1);
      put.accept(Superblock.OLD_TRACKSKEW, 0);
      put.accept(Superblock.OLD_CPC, 0);
      put.accept(Superblock.OLD_POSTBLFORMAT, 1);
      put.accept(Superblock.OLD_NRPOS, 1);
      put.accept(Superblock.OLD_SPC, sectorsPerCylinder);
      put.accept(Superblock.OLD_NSECT, sectorsPerCylinder);
      put.accept(Superblock.OLD_NPSECT, sectorsPerCylinder);
      put.accept(Superblock.OLD_NCYL, (long) groups() * cylindersPerGroup);
    }
    return values;
  }

  /**
   * The layout fields in which a superblock departs from this geometry, with their right values.
   */
  Map<Field, Long> departures(Superblock sb) {
    Map<Field, Long> wrong = superblockFields();
    wrong.entrySet().removeIf(field -> sb.get(field.getKey()) == field.getValue());
    if (staggersNothing(sb)) {
      wrong.keySet().removeAll(STAGGER);
    }
    if (sb.keepsOnlyOldFields()) {
      wrong.keySet().removeAll(List.of(Superblock.SIZE, Superblock.CSADDR, Superblock.SBLOCKLOC));
    }
    return wrong;
  }

  /**
   * Whether a superblock's stagger leaves every group's metadata in place, and passes the kernel's
   * bounds. A group's metadata moves by the offset times the bits of its number outside the mask.
   */
  boolean staggersNothing(Struct sb) {
    int offset = (int) sb.get(Superblock.OLD_CGOFFSET);
    int bits = ~(int) sb.get(Superblock.OLD_CGMASK);
    return offset == 0
        || (offset > 0
            && bits >= 0
            && (long) offset * bits <= fragmentsPerGroup
            && (bits == 0 || Integer.lowestOneBit(bits) >= groups()));
  }
}
