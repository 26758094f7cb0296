package dev.baddir.fs.ufs;

import dev.baddir.disk.internal.Names;
import dev.baddir.fs.ufs.Field.Role;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;

/** {@code struct direct}. Entries fill chunks of one sector exactly, and never span two. */
final class DirectoryEntry extends Struct {
  static final int CHUNK_BYTES = 512;
  static final int HEADER_BYTES = 8;
  static final int MAX_NAME_BYTES = 255;

  private static final Field.Table T = new Field.Table();
  static final Field INO =
      T.add("d_ino", 0, 4, Role.INODE, "the inode named, or 0 if the entry is unused");
  static final Field RECLEN =
      T.add("d_reclen", 4, 2, Role.BYTES, "bytes from here to the next entry");
  static final Field TYPE = T.add("d_type", 6, 1, Role.FILE_TYPE, "type of the inode named");
  static final Field NAMLEN = T.number("d_namlen", 7, 1, "bytes in the name");

  private final byte[] block;
  private final int base;

  DirectoryEntry(ByteBuffer block, int base, long blockOffset) {
    super(block, base, blockOffset + base);
    this.block = block.array();
    this.base = base;
  }

  /** Visits a block's entries. An entry of impossible length is the last visited in its chunk. */
  static void forEach(
      ByteBuffer block, int length, long blockOffset, Consumer<DirectoryEntry> action) {
    for (int at = 0; at < length; ) {
      DirectoryEntry entry = new DirectoryEntry(block, at, blockOffset);
      action.accept(entry);
      at += entry.hasSoundLength() ? (int) entry.get(RECLEN) : entry.room();
    }
  }

  /** The least that an entry with a name of this length takes. */
  static int bytesFor(int nameBytes) {
    return (HEADER_BYTES + nameBytes + Integer.BYTES) & -Integer.BYTES;
  }

  /** Bytes from here to the end of the chunk. */
  int room() {
    return CHUNK_BYTES - base % CHUNK_BYTES;
  }

  long inode() {
    return get(INO);
  }

  int nameBytes() {
    return (int) get(NAMLEN);
  }

  boolean hasSoundLength() {
    long length = get(RECLEN);
    long left = room() - length;
    return length >= bytesFor(nameBytes())
        && length % Integer.BYTES == 0
        && (left == 0 || left >= bytesFor(0));
  }

  /** The length of the name going by its bytes: up to the first NUL or slash in the chunk. */
  int terminatedNameBytes() {
    int length = 0;
    int limit = Math.min(MAX_NAME_BYTES, room() - HEADER_BYTES - 1);
    while (length < limit
        && block[base + HEADER_BYTES + length] != 0
        && block[base + HEADER_BYTES + length] != '/') {
      length++;
    }
    return length;
  }

  boolean hasSoundName() {
    int length = nameBytes();
    return length > 0
        && terminatedNameBytes() == length
        && block[base + HEADER_BYTES + length] == 0;
  }

  /** Whether this names something, and can be believed as far as its own bytes go. */
  boolean isUsable() {
    return inode() != 0 && hasSoundLength() && hasSoundName();
  }

  /** 1 for {@code .}, 2 for {@code ..}, and 0 for any other name. */
  int dots() {
    int length = nameBytes();
    return length > 0
            && length <= 2
            && block[base + HEADER_BYTES] == '.'
            && block[base + HEADER_BYTES + length - 1] == '.'
        ? length
        : 0;
  }

  /** FNV-1a. */
  long nameHash() {
    long hash = 0xcbf29ce484222325L;
    for (int i = base + HEADER_BYTES, end = i + nameBytes(); i < end; i++) {
      hash = (hash ^ Byte.toUnsignedInt(block[i])) * 0x100000001b3L;
    }
    return hash;
  }

  Field nameField() {
    return new Field(
        "d_name",
        HEADER_BYTES,
        1,
        Math.min(nameBytes() + 1, room() - HEADER_BYTES),
        Role.TEXT,
        "the name, and a NUL");
  }

  byte[] rawName() {
    return bytes(HEADER_BYTES, Math.min(nameBytes(), room() - HEADER_BYTES));
  }

  String name() {
    return Names.decode(rawName());
  }

  String describe(int directory) {
    return "entry at " + offset() + " of directory " + directory;
  }

  List<Field> fields() {
    return List.of(INO, RECLEN, TYPE, NAMLEN, nameField());
  }
}
