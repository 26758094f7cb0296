package dev.baddir.fs.ufs;

/**
 * A name in the tree, with what its inode says.
 *
 * @param path from {@code /}; bytes that are not UTF-8 are written {@code \xNN}, and a backslash
 *     that would read as the start of that is written {@code \x5c}
 * @param permissions the low twelve bits of the mode
 * @param size in bytes
 */
public record Entry(String path, long inode, FileType type, int permissions, int links, long size) {
  /** The type and permissions as {@code ls -l} prints them. */
  public String mode() {
    StringBuilder mode = new StringBuilder().append(type.letter);
    for (int who = 2; who >= 0; who--) {
      int bits = permissions >> (3 * who);
      String execute = (permissions >> (9 + who) & 1) == 0 ? "-x" : who == 0 ? "Tt" : "Ss";
      mode.append((bits & 4) == 0 ? '-' : 'r')
          .append((bits & 2) == 0 ? '-' : 'w')
          .append(execute.charAt(bits & 1));
    }
    return mode.toString();
  }
}
