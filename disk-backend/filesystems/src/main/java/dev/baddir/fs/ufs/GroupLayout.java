package dev.baddir.fs.ufs;

import dev.baddir.fs.ufs.Field.Role;
import java.util.ArrayList;
import java.util.List;

/**
 * The maps that follow a group's header, whose places depend on the geometry.
 *
 * @param clusterSummary element {@code i} counts the free runs of {@code i + 1} blocks
 * @param end the first unused byte
 */
record GroupLayout(
    Field inodeMap,
    Field fragmentMap,
    Field padding,
    Field clusterSummary,
    Field clusterMap,
    int end) {
  static GroupLayout of(Geometry geometry) {
    int inodeMap =
        CylinderGroup.HEADER_BYTES + geometry.cylindersPerGroup() * (Integer.BYTES + Short.BYTES);
    int fragmentMap = inodeMap + bytesFor(geometry.inodesPerGroup());
    int padding = fragmentMap + bytesFor(geometry.fragmentsPerGroup());
    boolean clusters = geometry.clusterSizes() > 0;
    int clusterSummary = clusters ? (int) Geometry.roundUp(padding, Integer.BYTES) : padding;
    int clusterMap = clusterSummary + geometry.clusterSizes() * Integer.BYTES;
    int end =
        clusterMap
            + (clusters
                ? bytesFor(geometry.fragmentsPerGroup() / geometry.fragmentsPerBlock())
                : 0);
    return new GroupLayout(
        new Field(
            "cg_inosused",
            inodeMap,
            1,
            fragmentMap - inodeMap,
            Role.MAP,
            "one bit an inode, set if in use"),
        new Field(
            "cg_blksfree",
            fragmentMap,
            1,
            padding - fragmentMap,
            Role.MAP,
            "one bit a fragment, set if free"),
        new Field(
            "cg_padding",
            padding,
            1,
            clusterSummary - padding,
            Role.SPARE,
            "aligns the cluster summary"),
        new Field(
            "cg_clustersum",
            clusterSummary,
            4,
            geometry.clusterSizes(),
            Role.NUMBER,
            "free runs of index + 1 blocks"),
        new Field(
            "cg_clustersfree",
            clusterMap,
            1,
            end - clusterMap,
            Role.MAP,
            "one bit a block, set if free"),
        end);
  }

  private static int bytesFor(int bits) {
    return (int) Geometry.divideUp(bits, Byte.SIZE);
  }

  /** The header's fields and then the maps. */
  List<Field> fields() {
    List<Field> fields = new ArrayList<>(CylinderGroup.HEADER_FIELDS);
    fields.addAll(List.of(inodeMap, fragmentMap, padding, clusterSummary, clusterMap));
    return fields;
  }
}
