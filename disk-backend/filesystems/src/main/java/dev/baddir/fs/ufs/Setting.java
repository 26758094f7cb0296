package dev.baddir.fs.ufs;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongPredicate;

/**
 * A superblock field that may have any of several values.
 *
 * @param usual what the formatter writes, and the repairer in place of a bad value
 */
record Setting(Field field, LongPredicate allowed, String expected, long usual) {
  private static final int MAX_TRANSFER_BYTES = 1 << 20;

  static List<Setting> of(Superblock sb, Geometry geometry) {
    int block = geometry.blockBytes();
    int clusters = geometry.clusterSizes();
    int longest =
        clusters == Geometry.MAX_CLUSTER_SIZES
            ? Math.max(256, MAX_TRANSFER_BYTES / block)
            : Math.max(1, clusters);
    List<Setting> settings =
        new ArrayList<>(
            List.of(
                between(Superblock.OPTIM, 0, 1, 0),
                between(Superblock.MINFREE, 0, 99, 8),
                // The kernel only divides by it, and reduces the result to a group as an unsigned
                // number.
                between(Superblock.MAXBPG, 1, 0xffff_ffffL, geometry.pointersPerBlock()),
                between(Superblock.MAXCONTIG, clusters, longest, Math.max(1, clusters))));
    if (!sb.keepsOnlyOldFields()) {
      settings.add(between(Superblock.METASPACE, 0, geometry.fragmentsPerGroup() / 2, 0));
      settings.add(
          new Setting(
              Superblock.MAXBSIZE,
              value ->
                  Long.bitCount(value) == 1
                      && value >= block
                      && value <= (long) Geometry.MAX_CLUSTER_SIZES * block,
              "the block size times 1, 2, 4, 8 or 16",
              block));
      // A UFS1 with the largest blocks is mounted from its first backup, which lies at UFS2's
      // place.
      boolean either = geometry.ufs1() && block == Superblock.UFS2_LOCATION;
      settings.add(
          new Setting(
              Superblock.SBLOCKACTUALLOC,
              value -> value == 0 || value == geometry.location() || (either && value == block),
              geometry.location() + " or 0",
              geometry.location()));
    }
    return settings;
  }

  private static Setting between(Field field, long least, long most, long usual) {
    return new Setting(
        field, value -> value >= least && value <= most, least + " to " + most, usual);
  }

  boolean holds(Superblock sb) {
    return allowed.test(sb.get(field));
  }
}
