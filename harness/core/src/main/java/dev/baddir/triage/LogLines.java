package dev.baddir.triage;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Undoes what terminals, syslog, mail and web pages do to a kernel's lines. */
final class LogLines {
  private static final int COLUMNS = 80;
  private static final int MAX_LINE_CHARS = 4096;

  private static final Pattern ESCAPES =
      Pattern.compile(
          "(?:\\x1b|\\^\\[)(?:\\[[0-?]{0,32}[ -/]{0,4}[@-~]|[()][0-9A-B]|[78=>c])|\\x00|\\^M$");
  private static final String CLOCK = "\\d\\d:\\d\\d:\\d\\d";
  private static final Pattern PREFIX =
      Pattern.compile(
          String.join(
              "|",
              " {0,8}[>|] ?",
              "<\\d{1,3}>(?:1 (?=\\d{4}-))?",
              "(?:[A-Z][a-z]{2} [ \\d]?\\d "
                  + CLOCK
                  + "|\\d{4}-\\d\\d-\\d\\d[T ]"
                  + CLOCK
                  + ")\\S* (?:<[\\w.]+> )?(?:\\S+ )?/?kernel(?::| - - -)(?: |$)",
              "\\[?(?:\\d{4}-\\d\\d-\\d\\d[T ])?" + CLOCK + "[.\\dZ+:-]*\\]? ",
              "(?:\\w+ *:\\w+ *: )?\\[ *\\d+(?:\\.\\d+)?\\](?:\\[ *[TC]\\d+\\])?(?: |$)",
              "\\[[A-Z][a-z]{2} [A-Z][a-z]{2} [ \\d]\\d " + CLOCK + " \\d{4}\\] "));

  /** A line that starts like this is never the rest of the one before. */
  private static final Pattern FRESH =
      Pattern.compile(
          "(?:cpuid|time) = |KDB: |panic: |Fatal |--- |db> |Uptime: |#\\d+ |\\w+\\(\\) at |CPU: |RIP: |Call Trace| +(?:\\? )?[\\w.]+\\+0x|$");

  private LogLines() {}

  static List<String> of(String text, boolean mayBeWrapped) {
    List<String> raw =
        text.lines()
            .map(
                line ->
                    ESCAPES
                        .matcher(line.substring(0, Math.min(line.length(), MAX_LINE_CHARS)))
                        .replaceAll("")
                        .replace('\u00a0', ' '))
            .toList();
    List<String> lines = new ArrayList<>();
    boolean wrapped =
        mayBeWrapped && raw.stream().allMatch(line -> unquoted(line).length() <= COLUMNS);
    boolean full = false;
    for (String line : raw) {
      String bare = withoutPrefixes(line);
      String unquoted = unquoted(line);
      int last = lines.size() - 1;
      if (full
          && bare.equals(unquoted)
          && !FRESH.matcher(bare).lookingAt()
          && lines.get(last).length() < MAX_LINE_CHARS) {
        lines.set(last, lines.get(last) + bare);
      } else {
        lines.add(bare);
      }
      full = wrapped && (line.length() == COLUMNS || unquoted.length() == COLUMNS);
    }
    return lines;
  }

  private static String unquoted(String line) {
    return line.replaceFirst("^(?:> ?){1,16}", "");
  }

  private static String withoutPrefixes(String line) {
    Matcher prefix = PREFIX.matcher(line);
    int start = 0;
    while (start < line.length() && prefix.region(start, line.length()).lookingAt()) {
      start = prefix.end();
    }
    return line.substring(start);
  }
}
