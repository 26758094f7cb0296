package dev.baddir.fs.ufs;

import java.util.List;

/**
 * {@code struct csum}: kept in each group, again in the summary, and added up in the superblock.
 */
record Counts(long directories, long freeBlocks, long freeInodes, long freeFragments) {
  static final int BYTES = 16;
  static final Counts ZERO = new Counts(0, 0, 0, 0);

  /** The fields of an entry in the summary. */
  static final List<Field> FIELDS = fields(new Field.Table(), "", 0, 4);

  static List<Field> fields(Field.Table table, String prefix, int offset, int width) {
    return List.of(
        table.number(prefix + "cs_ndir", offset, width, "directories"),
        table.number(prefix + "cs_nbfree", offset + width, width, "free blocks"),
        table.number(prefix + "cs_nifree", offset + 2 * width, width, "free inodes"),
        table.number(
            prefix + "cs_nffree", offset + 3 * width, width, "free fragments outside free blocks"));
  }

  static Counts read(Struct from, List<Field> fields) {
    return new Counts(
        from.get(fields.get(0)),
        from.get(fields.get(1)),
        from.get(fields.get(2)),
        from.get(fields.get(3)));
  }

  /** In the order of the fields. */
  long[] values() {
    return new long[] {directories, freeBlocks, freeInodes, freeFragments};
  }

  void write(Struct to, List<Field> fields) {
    long[] values = values();
    for (int i = 0; i < values.length; i++) {
      to.set(fields.get(i), values[i]);
    }
  }

  Counts plus(Counts other) {
    return new Counts(
        directories + other.directories,
        freeBlocks + other.freeBlocks,
        freeInodes + other.freeInodes,
        freeFragments + other.freeFragments);
  }
}
