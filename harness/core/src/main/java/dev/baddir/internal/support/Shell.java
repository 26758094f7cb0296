package dev.baddir.internal.support;

import dev.baddir.disk.internal.Text;
import java.util.List;
import java.util.stream.Collectors;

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

  /** Each text as one word. */
  public static String words(List<String> texts) {
    return texts.stream().map(Shell::quote).collect(Collectors.joining(" "));
  }
}
