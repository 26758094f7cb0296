package dev.baddir.internal;

import dev.baddir.disk.internal.Text;

/** Makes text inert in a POSIX shell. */
public final class Shell {
  private Shell() {}

  /** One word that means exactly this text. */
  public static String quote(String text) {
    return text.matches("[\\w./:+,@%-]+") ? text : "'" + text.replace("'", "'\\''") + "'";
  }

  /** One line that does nothing. */
  public static String comment(String text) {
    return "# " + Text.printable(text) + "\n";
  }
}
