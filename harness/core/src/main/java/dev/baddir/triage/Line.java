package dev.baddir.triage;

/**
 * A line of a log.
 *
 * @param text what the kernel printed, without a prefix that a logger or a mail program added
 * @param raw as it stands in the log
 */
record Line(String text, String raw) {
  boolean has(Search search) {
    return search.isIn(text);
  }

  /** The text without kgdb's prompt, which its first frame may follow. */
  String withoutPrompt() {
    return text.startsWith("(kgdb) ") ? text.substring("(kgdb) ".length()) : text;
  }

  Line join(String separator, Line next) {
    return new Line(text + separator + next.text, raw + "\n" + next.raw);
  }
}
