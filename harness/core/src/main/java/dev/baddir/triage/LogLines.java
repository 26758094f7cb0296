package dev.baddir.triage;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Undoes what terminals, syslog, mail and web pages do to a kernel's lines. */
final class LogLines {
  private static final int COLUMNS = 80;
  private static final int MAX_LINE_CHARS = 4096;

  private static final Search ESCAPES =
      Search.of(
          "(?:\\x1b|\\^\\[)(?:\\[[0-?]{0,32}[ -/]{0,4}[@-~]|[()][0-9A-B]|[78=>c])|\\x00|\\^M$",
          "\33",
          "^",
          "\0");
  private static final String CLOCK = "\\d\\d:\\d\\d:\\d\\d";
  private static final Pattern PREFIX =
      Pattern.compile(
          String.join(
              "|",
              " {0,8}[>|] ?",
              "(?:#|//| \\*)(?: |$)",
              "<\\d{1,3}>(?:1 (?=\\d{4}-))?",
              "(?:[A-Z][a-z]{2} [ \\d]?\\d "
                  + CLOCK
                  + "|\\d{4}-\\d\\d-\\d\\d[T ]"
                  + CLOCK
                  + ")\\S*(?:\\s+\\S+){0,3}?\\s+/?(?:kernel|netbsd|bsd)(?:: | - - - |:$|\\t+(?:-\\t)?)",
              "\\[?(?:\\d{4}-\\d\\d-\\d\\d[T ])?" + CLOCK + "[.\\dZ+:-]*\\]? ",
              "(?:\\w{1,8} *:\\w{1,8} *: )?\\[ *\\d+(?:\\.\\d+)?\\] ?(?:\\[ *[TC]\\d+\\])?(?: |$)?",
              "\\[[A-Z][a-z]{2} [A-Z][a-z]{2} [ \\d]\\d " + CLOCK + " \\d{4}\\] "));

  /** Indentation, comments of any style, and a log viewer's columns with spaces between them. */
  private static final Pattern PASTED_PREFIX =
      Pattern.compile(
          "\\s++|(?:#++|//++|/?\\*|;++)(?:\\s|$|(?=#\\d))|"
              + "(?:[A-Z][a-z]{2} [ \\d]?\\d |\\d{4}-\\d\\d-\\d\\d[T ])"
              + CLOCK
              + "\\S*+(?:\\s++\\S++){0,3}?\\s++kernel\\s\\s++|"
              + PREFIX.pattern());

  /** A line that starts like this is never the rest of the one before. */
  private static final Pattern FRESH =
      Pattern.compile(
          "(?:cpuid|time) = |KDB: |panic: |Fatal |--- |db> |Uptime: |#\\d+ |\\w+\\(\\) at |CPU: |RIP: |Call Trace| +(?:\\? )?[\\w.]+\\+0x|$");

  /** A line that holds a panic and its backtrace is cut before each of these. */
  private static final Pattern LINE_START =
      Pattern.compile(
          "(?:(?<![\\s>])|(?<=db>|\\}>))\\s++(?=(?<!enter: )panic: |Fatal trap|cpuid = |time = |KDB: |instruction pointer|Uptime: |Stopped at |ddb\\S{0,4}> |--- [a-z]|[\\w.]{1,64}+\\([\\w,.]{0,160}\\) at |#\\d+ 0x|\\[ *\\d+\\.\\d{6}|Call Trace:|RIP: )");

  private static final Pattern RUN_TOGETHER =
      Pattern.compile(
          "panic: .{1,400} cpuid = \\d|(?:backtrace|Call Trace):.{1,200}\\+0x|\\+0x\\p{XDigit}.{1,80} (?:\\w+\\([\\w,.]*+\\) at|#\\d+ 0x)|code=\\w+ +Stopped at ");

  /** Lines that a kernel prints one straight after the other. */
  private static final List<List<Search>> SEQUENCES =
      List.of(
          List.of(Search.of("panic: ", "panic: "), Search.of("^cpuid = \\d+$", "cpuid")),
          List.of(Search.of("^cpuid = \\d+$", "cpuid"), Search.of("^time = ", "time")),
          List.of(Search.of("^vpanic\\(", "vpanic"), Search.of("^panic\\(", "panic")),
          List.of(Search.of("^#0 ", "#0"), Search.of("^#1 ", "#1")),
          List.of(
              Search.of("Call [Tt]race:", "Call "),
              Search.of("<TASK>|\\+0x\\p{XDigit}+/0x", "<TASK>", "/0x")),
          List.of(Search.of("^lock order reversal", "reversal"), Search.of("^ ?1st ", "1st")));

  private LogLines() {}

  /** A serial port's text needs only its prefixes taken off. What was pasted may need more. */
  static List<Line> of(String text, boolean pasted) {
    return of(text.lines().toList(), pasted);
  }

  static List<Line> of(List<String> raw, boolean pasted) {
    List<String> plain = new ArrayList<>(raw.size());
    for (String escaped : raw) {
      String line = ESCAPES.replaceAll(escaped, "").replace('\u00a0', ' ');
      if (pasted && isRunTogether(line)) {
        LINE_START.splitAsStream(line).forEach(piece -> plain.add(bounded(piece)));
      } else if (!pasted || !line.isBlank()) {
        plain.add(bounded(line));
      }
    }
    boolean wrapped = pasted && plain.stream().allMatch(line -> unquoted(line).length() <= COLUMNS);
    List<Line> lines = withoutPrefixes(plain, pasted ? PASTED_PREFIX : PREFIX, wrapped);
    if (!pasted) {
      return lines;
    }
    lines.removeIf(line -> line.text().isEmpty());
    if (isNewestFirst(lines)) {
      Collections.reverse(lines);
    }
    return WrappedFrames.join(lines);
  }

  private static String bounded(String line) {
    return line.substring(0, Math.min(line.length(), MAX_LINE_CHARS));
  }

  private static boolean isRunTogether(String line) {
    int offset = line.indexOf("+0x");
    boolean mayBe =
        line.contains(" cpuid = ")
            || line.contains(" Stopped at ")
            || (offset >= 0
                && (line.contains("race:")
                    || line.indexOf(") at", offset) > 0
                    || line.indexOf('#', offset) > 0));
    return mayBe && RUN_TOGETHER.matcher(line).find();
  }

  private static List<Line> withoutPrefixes(List<String> raw, Pattern prefixes, boolean wrapped) {
    List<Line> lines = new ArrayList<>(raw.size());
    Matcher prefix = prefixes.matcher("");
    boolean full = false;
    for (String line : raw) {
      Line bare = new Line(withoutPrefixes(line, prefix), line);
      int last = lines.size() - 1;
      if (full
          && bare.text().equals(unquoted(line).stripLeading())
          && !FRESH.matcher(unquoted(line)).lookingAt()
          && !FRESH.matcher(bare.text()).lookingAt()
          && lines.get(last).raw().length() < MAX_LINE_CHARS) {
        lines.set(last, lines.get(last).join("", new Line(unquoted(line), line)));
      } else {
        lines.add(bare);
      }
      full = wrapped && (line.length() == COLUMNS || unquoted(line).length() == COLUMNS);
    }
    return lines;
  }

  private static boolean isNewestFirst(List<Line> lines) {
    int votes = 0;
    for (List<Search> pair : SEQUENCES) {
      for (int i = 0; i < lines.size(); i++) {
        if (lines.get(i).has(pair.get(0))) {
          votes += i > 0 && lines.get(i - 1).has(pair.get(1)) ? 1 : 0;
          votes -= i + 1 < lines.size() && lines.get(i + 1).has(pair.get(1)) ? 1 : 0;
        }
      }
    }
    return votes > 0;
  }

  private static String unquoted(String line) {
    return line.startsWith(">") ? line.replaceFirst("^(?:> ?){1,16}", "") : line;
  }

  private static String withoutPrefixes(String line, Matcher prefix) {
    prefix.reset(line);
    int start = 0;
    while (start < line.length()
        && mayHavePrefix(line, start)
        && prefix.region(start, line.length()).lookingAt()) {
      start = prefix.end();
    }
    return line.substring(start);
  }

  /** A prefix that starts with a letter is a date, or the facility of {@code dmesg -x}. */
  private static boolean mayHavePrefix(String line, int start) {
    char first = line.charAt(start);
    return !(Character.isLetter(first) || first == '_')
        || (line.length() > start + 9
            && Character.isUpperCase(first)
            && line.charAt(start + 3) == ' ')
        || line.indexOf(": [", start) > 0;
  }
}
