package dev.baddir.fs.ufs;

import java.util.Arrays;

/** What an inode is. The code is the top four bits of its mode, and an entry's {@code d_type}. */
public enum FileType {
  FIFO(1, 'p'),
  CHARACTER_DEVICE(2, 'c'),
  DIRECTORY(4, 'd'),
  BLOCK_DEVICE(6, 'b'),
  FILE(8, '-'),
  SYMLINK(10, 'l'),
  SOCKET(12, 's'),
  /** A name that hides one in a lower layer of a union mount. It has no inode. */
  WHITEOUT(14, 'w'),
  /** A free or damaged inode. */
  UNKNOWN(0, '?');

  private static final FileType[] BY_CODE = new FileType[16];

  static {
    Arrays.fill(BY_CODE, UNKNOWN);
    for (FileType type : values()) {
      BY_CODE[type.code] = type;
    }
  }

  final int code;
  final char letter;

  FileType(int code, char letter) {
    this.code = code;
    this.letter = letter;
  }

  static FileType ofCode(long code) {
    return code < BY_CODE.length ? BY_CODE[(int) code] : UNKNOWN;
  }

  boolean fitsAnInode() {
    return this != UNKNOWN && this != WHITEOUT;
  }

  boolean isDevice() {
    return this == CHARACTER_DEVICE || this == BLOCK_DEVICE;
  }

  boolean hasContents() {
    return this == FILE || this == DIRECTORY || this == SYMLINK;
  }
}
