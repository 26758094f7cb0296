package dev.baddir.triage;

import java.util.regex.Pattern;

/**
 * A line of a log.
 *
 * @param text what the kernel printed, without a prefix that a logger or a mail program added
 * @param raw as it stands in the log
 */
record Line(String text, String raw) {
  boolean has(Pattern pattern) {
    return pattern.matcher(text).find();
  }

  Line join(String separator, Line next) {
    return new Line(text + separator + next.text, raw + "\n" + next.raw);
  }
}
