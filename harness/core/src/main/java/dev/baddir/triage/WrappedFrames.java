package dev.baddir.triage;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;

/** Joins the pieces of frames. Mail programs break one anywhere, and kgdb breaks a long one. */
final class WrappedFrames {
  private static final int MAX_PIECES = 12;
  private static final Pattern START = Pattern.compile("[\\w.]++\\(|(?:\\(kgdb\\) )?#\\d+\\s");
  private static final Pattern LINE_NUMBER = Pattern.compile("\\.[chS]:\\d+\\s*");
  private static final List<String> LAST_WORDS = List.of(",", ")", " ", " at", " in");
  private static final Pattern FRAME_NUMBER = Pattern.compile("#\\d+");
  private static final Pattern STARTS_WITH_WORD = Pattern.compile("(?:at|in)(?: |$)|\\(");
  private static final Search REST_OF_INLINED =
      Search.of("^(?:\\S+:\\d+ )?\\[inline\\]", "[inline]");

  private WrappedFrames() {}

  static List<Line> join(List<Line> broken) {
    List<Line> lines = new ArrayList<>(broken.size());
    int next = 0;
    while (next < broken.size()) {
      Line line = broken.get(next++);
      if (next < broken.size() && REST_OF_INLINED.isIn(broken.get(next).text())) {
        line = append(line, " ", broken.get(next++));
      } else if (!line.text().contains("+0x") && starts(line) && !hasEnd(line.text())) {
        Line whole = line;
        for (int i = next; i < Math.min(broken.size(), next + MAX_PIECES); i++) {
          Line piece = broken.get(i);
          if (starts(piece) && !whole.text().stripTrailing().endsWith(" in")) {
            break;
          }
          whole = append(whole, separator(whole, piece), piece);
          if (isWhole(whole)) {
            line = whole;
            next = i + 1;
            break;
          }
        }
      }
      lines.add(line);
    }
    return lines;
  }

  private static boolean starts(Line line) {
    String text = line.text();
    return (text.indexOf('(') >= 0 || text.startsWith("#")) && START.matcher(text).lookingAt();
  }

  private static boolean isWhole(Line line) {
    return hasEnd(line.text()) && BsdFrames.in(line.withoutPrompt()).isPresent();
  }

  /** Whether it gets as far as an offset, an address or a source line. */
  private static boolean hasEnd(String text) {
    int dot = text.lastIndexOf('.');
    return text.contains("+0x")
        || text.contains(") at 0x")
        || (dot >= 0 && LINE_NUMBER.matcher(text).region(dot, text.length()).matches());
  }

  /** A break at a space loses the space, and a break within a word loses nothing. */
  private static String separator(Line head, Line rest) {
    return LAST_WORDS.stream().anyMatch(head.text()::endsWith)
            || FRAME_NUMBER.matcher(head.text()).matches()
            || STARTS_WITH_WORD.matcher(rest.text()).lookingAt()
        ? " "
        : "";
  }

  private static Line append(Line head, String separator, Line rest) {
    return new Line(head.text().stripTrailing(), head.raw()).join(separator, rest);
  }
}
