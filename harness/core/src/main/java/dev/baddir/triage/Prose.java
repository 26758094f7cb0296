package dev.baddir.triage;

import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Finds where a panic's message ends when it stands in a sentence, a heading or a list. */
final class Prose {
  private static final String OPENING = "\"'`“‘«(";
  private static final String CLOSING = "\"'`”’»)";
  private static final int MAX_QUOTED_LINES = 4;

  /** Kernels print ASCII. The two controls are Windows' dashes, read as Latin-1. */
  private static final Pattern REMARK = Pattern.compile("\\s*(?:\t| [–—·\\x96\\x97] |—).*");

  private static final Pattern REMARK_IN_SENTENCE = Pattern.compile(" (?:--?|\\|) .*");
  private static final Pattern INTRODUCTION = Pattern.compile("(?i)kernel $");

  private Prose() {}

  /**
   * The message, if it is in quotation marks.
   *
   * @param before what precedes {@code panic: } on its line
   * @param rest what follows it
   * @param later the lines after that one
   */
  static Optional<String> quotation(String before, String rest, List<Line> later) {
    String lead = INTRODUCTION.matcher(before).replaceFirst("");
    int pair = lead.isEmpty() ? -1 : OPENING.indexOf(lead.charAt(lead.length() - 1));
    if (pair < 0) {
      return Optional.empty();
    }
    char mark = CLOSING.charAt(pair);
    if (rest.indexOf(mark) >= 0) {
      return Optional.of(rest.substring(0, rest.lastIndexOf(mark)));
    }
    StringBuilder whole = new StringBuilder(rest.strip());
    for (Line line : later.subList(0, Math.min(later.size(), MAX_QUOTED_LINES))) {
      if (BsdDialect.endsMessage(line)) {
        break;
      }
      int close = line.text().indexOf(mark);
      if (close >= 0) {
        return Optional.of(whole.append(' ').append(line.text(), 0, close).toString());
      }
      whole.append(' ').append(line.text().strip());
    }
    return Optional.empty();
  }

  /** The message without the next column, or the writer's words after a dash. */
  static String withoutRemark(String message, boolean inSentence) {
    String own = REMARK.matcher(message).replaceFirst("");
    return inSentence ? REMARK_IN_SENTENCE.matcher(own).replaceFirst("") : own;
  }
}
