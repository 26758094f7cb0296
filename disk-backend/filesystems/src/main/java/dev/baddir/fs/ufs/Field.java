package dev.baddir.fs.ufs;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/**
 * One row of a structure's table.
 *
 * @param offset in bytes from the start of the structure
 * @param width of one element, in bytes
 * @param count of elements, 1 unless the field is an array
 */
record Field(String name, int offset, int width, int count, Role role, String meaning) {
  /** What kind of value a field holds, which decides the values that are worth trying in it. */
  enum Role {
    NUMBER,
    ADDRESS,
    INODE,
    MODE,
    FILE_TYPE,
    BYTES,
    FLAGS,
    MAP,
    TEXT,
    CHECK_HASH,
    /** Reserved, or meaningful only in the kernel's memory. */
    SPARE
  }

  /** Collects the fields of one structure. */
  static final class Table {
    private final List<Field> fields = new ArrayList<>();

    Field add(String name, int offset, int width, Role role, String meaning) {
      return array(name, offset, width, 1, role, meaning);
    }

    Field number(String name, int offset, int width, String meaning) {
      return add(name, offset, width, Role.NUMBER, meaning);
    }

    Field spare(String name, int offset, int width, int count) {
      return array(name, offset, width, count, Role.SPARE, "unused on disk");
    }

    Field array(String name, int offset, int width, int count, Role role, String meaning) {
      Field field = new Field(name, offset, width, count, role, meaning);
      fields.add(field);
      return field;
    }

    List<Field> fields() {
      return Collections.unmodifiableList(fields);
    }
  }

  int length() {
    return width * count;
  }

  int offsetOf(int index) {
    return offset + index * width;
  }

  String nameOf(int index) {
    return count == 1 ? name : name + "[" + index + "]";
  }

  /** The low bits of a value that fit this field. */
  long truncate(long value) {
    return width == Long.BYTES ? value : value & ((1L << (Byte.SIZE * width)) - 1);
  }
}
