package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Names;
import dev.baddir.fs.ufs.Field.Role;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/** {@code struct extattr}: one record in an inode's extended attribute area. */
final class Attribute extends Struct {
  static final int USER = 1;
  static final int SYSTEM = 2;
  private static final int HEADER_BYTES = 7;
  private static final int ALIGNMENT = 8;

  private static final Field.Table T = new Field.Table();
  static final Field LENGTH = T.add("ea_length", 0, 4, Role.BYTES, "bytes in this record");
  static final Field NAMESPACE = T.number("ea_namespace", 4, 1, "user (1) or system (2)");
  static final Field PADDING =
      T.number("ea_contentpadlen", 5, 1, "bytes of padding after the value");
  static final Field NAMELENGTH = T.number("ea_namelength", 6, 1, "bytes in the name");

  private final int room;

  private Attribute(ByteBuffer area, int base, long offset) {
    super(area, base, offset);
    this.room = area.capacity() - base;
  }

  /**
   * An inode's records, ending with the first unsound one. None if the area cannot be read whole.
   */
  static List<Attribute> of(Volume volume, Inode inode) {
    int blockBytes = volume.geometry.blockBytes();
    long size = inode.attributeBytes();
    if (size == 0 || size > (long) InodeFormat.ATTRIBUTE_BLOCKS * blockBytes) {
      return List.of();
    }
    ByteBuffer area = ByteBuffer.allocate((int) size).order(inode.order());
    for (int i = 0; area.hasRemaining(); i++) {
      Pointer pointer =
          new Pointer(
              inode,
              InodeFormat.EXTB,
              i,
              inode.get(InodeFormat.EXTB, i),
              volume.fragmentsAt(i, size),
              Pointer.ATTRIBUTES,
              i);
      if (!volume.inRange(pointer)) {
        return List.of();
      }
      area.put(volume.read(pointer).limit(Math.min(blockBytes, area.remaining())));
    }
    List<Attribute> records = new ArrayList<>();
    // An area never shrinks. ffs_close_ea zeroes what is no longer used, and ffs_rdextattr stops
    // there.
    int used = (int) size;
    while (used > 0 && area.get(used - 1) == 0) {
      used--;
    }
    for (int at = 0; at + ALIGNMENT <= size && at < used; ) {
      Attribute record =
          new Attribute(
              area,
              at,
              volume.offsetOf(inode.get(InodeFormat.EXTB, at / blockBytes)) + at % blockBytes);
      records.add(record);
      at += record.isSound() ? (int) record.get(LENGTH) : record.room;
    }
    return records;
  }

  static byte[] encode(ByteOrder order, int namespace, byte[] name, byte[] value) {
    int valueStart = valueStart(name.length);
    int length = valueStart + (int) Geometry.roundUp(value.length, ALIGNMENT);
    Attribute record = new Attribute(ByteBuffer.allocate(length).order(order), 0, 0);
    record.set(LENGTH, length);
    record.set(NAMESPACE, namespace);
    record.set(PADDING, (long) length - valueStart - value.length);
    record.set(NAMELENGTH, name.length);
    record.put(HEADER_BYTES, name);
    record.put(valueStart, value);
    return record.bytes(0, length);
  }

  private static int valueStart(long nameBytes) {
    return (int) Geometry.roundUp(HEADER_BYTES + nameBytes, ALIGNMENT);
  }

  boolean isSound() {
    long length = get(LENGTH);
    return length <= room
        && length % ALIGNMENT == 0
        && valueStart(get(NAMELENGTH)) + get(PADDING) <= length;
  }

  /** As {@code user.name} or {@code system.name}. For sound records only. */
  String name() {
    return (get(NAMESPACE) == SYSTEM ? "system." : "user.")
        + Names.decode(bytes(HEADER_BYTES, (int) get(NAMELENGTH)));
  }

  byte[] value() {
    int start = valueStart(get(NAMELENGTH));
    return bytes(start, (int) (get(LENGTH) - get(PADDING)) - start);
  }

  String describe(Inode owner) {
    return "attribute at " + offset() + " of " + owner.name();
  }

  static List<Field> fields() {
    return T.fields();
  }
}
