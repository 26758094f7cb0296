package dev.baddir.fs.ufs;

import dev.baddir.fs.ufs.Field.Role;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Stream;

/**
 * The SU+J journal: a ring of 32-byte records in a hidden file. Each sector starts with a segment
 * header, which ties it to one mount.
 */
final class Journal {
  static final String PATH = "/.sujournal";
  static final int RECORD_BYTES = 32;
  static final int MIN_BYTES = 4 << 20;

  private static final Field.Table S = new Field.Table();
  private static final Field SEQUENCE = S.number("jsr_seq", 0, 8, "this segment's number");
  private static final Field COUNT = S.number("jsr_cnt", 16, 2, "records in the segment");
  private static final Field OPERATION = new Field("j_op", 0, 4, 1, Role.NUMBER, "kind of record");
  private static final Field INODE = new Field("j_ino", 4, 4, 1, Role.INODE, "the inode concerned");

  static {
    S.number("jsr_oldest", 8, 8, "oldest segment still needed");
    S.number("jsr_blocks", 18, 2, "sectors in the segment");
    S.spare("jsr_crc", 20, 4, 1);
    S.number("jsr_time", 24, 8, "fs_mtime of the mount that wrote it");
  }

  private static final List<String> OPERATIONS =
      List.of(
          "unused",
          "add name",
          "remove name",
          "allocate",
          "free",
          "move name",
          "truncate",
          "fsync");

  /** Receives a header or a record. */
  interface Visitor {
    void visit(String what, long offset, List<Field> fields);
  }

  private Journal() {}

  /** Visits what has ever been written in one block of the journal. */
  static void forEachRecord(ByteBuffer block, long blockOffset, Visitor visitor) {
    for (int sector = 0; sector < block.capacity(); sector += Geometry.SECTOR_BYTES) {
      Struct header = new Struct(block, sector, blockOffset + sector);
      if (header.get(COUNT) == 0) {
        continue;
      }
      visitor.visit(
          "journal segment " + header.get(SEQUENCE) + " at " + header.offset(),
          header.offset(),
          S.fields());
      for (int at = sector + RECORD_BYTES;
          at < sector + Geometry.SECTOR_BYTES;
          at += RECORD_BYTES) {
        long operation = new Struct(block, at, 0).get(OPERATION);
        if (operation > 0 && operation < OPERATIONS.size()) {
          String name = OPERATIONS.get((int) operation);
          visitor.visit(
              "journal record (" + name + ") at " + (blockOffset + at),
              blockOffset + at,
              fieldsOf(name));
        }
      }
    }
  }

  private static List<Field> fieldsOf(String operation) {
    Field.Table t = new Field.Table();
    switch (operation) {
      case "add name", "remove name" -> {
        t.add("jr_parent", 8, 4, Role.INODE, "the directory");
        t.number("jr_nlink", 12, 2, "link count before the change");
        t.add("jr_mode", 14, 2, Role.MODE, "the inode's mode");
        t.add("jr_diroff", 16, 8, Role.BYTES, "where the entry is in the directory");
      }
      case "move name" -> {
        t.add("jm_parent", 8, 4, Role.INODE, "the directory");
        t.add("jm_oldoff", 16, 8, Role.BYTES, "where the entry was");
        t.add("jm_newoff", 24, 8, Role.BYTES, "where the entry is now");
      }
      case "allocate", "free" -> {
        t.add("jb_blkno", 8, 8, Role.ADDRESS, "the block");
        t.number("jb_lbn", 16, 8, "its place in the file");
        t.number("jb_frags", 24, 2, "its length in fragments");
        t.number("jb_oldfrags", 26, 2, "fragments that it had already");
      }
      default -> {
        t.add("jt_size", 8, 8, Role.BYTES, "the file's size");
        t.add("jt_extsize", 16, 4, Role.BYTES, "the size of its attributes");
      }
    }
    return Stream.concat(Stream.of(OPERATION, INODE), t.fields().stream()).toList();
  }
}
