package dev.baddir.triage;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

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

  /** A line that starts like this is never the rest of the one before. */
  private static final Pattern FRESH =
      Pattern.compile(
          "(?:cpuid|time) = |KDB: |panic: |Fatal |--- |db> |Uptime: |#\\d+ |\\w+\\(\\) at |CPU: |RIP: |Call Trace| +(?:\\? )?[\\w.]+\\+0x|$");

  /** A line that holds a panic and its backtrace is cut before each of these. */
  private static final Pattern LINE_START =
      Pattern.compile(
          "(?<![\\s>])\\s++(?=(?<!enter: )panic: |Fatal trap|cpuid = |time = |KDB: |instruction pointer|Uptime: |--- [a-z]|[\\w.]{1,64}+\\([\\w,.]{0,80}\\) at |#\\d+ 0x|\\[ *\\d+\\.\\d{6}|Call Trace:|RIP: )");

  private static final Pattern RUN_TOGETHER =
      Pattern.compile(
          "panic: .{1,400} cpuid = \\d|(?:backtrace|Call Trace):.{1,200}\\+0x|\\+0x\\p{XDigit}.{1,80} (?:\\w+\\(\\) at|#\\d+ 0x)");

  /** Lines that a kernel prints one straight after the other. */
  private static final List<List<Pattern>> SEQUENCES =
      Stream.of(
              List.of("panic: ", "^cpuid = \\d+$"),
              List.of("^cpuid = \\d+$", "^time = "),
              List.of("^vpanic\\(", "^panic\\("),
              List.of("^#0 ", "^#1 "),
              List.of("Call [Tt]race:", "<TASK>|\\+0x\\p{XDigit}+/0x"),
              List.of("^lock order reversal", "^ ?1st "))
          .map(pair -> pair.stream().map(Pattern::compile).toList())
          .toList();

  private LogLines() {}

  /** A serial port's text needs only its prefixes taken off. What was pasted may need more. */
  static List<Line> of(String text, boolean pasted) {
    return of(text.lines().toList(), pasted);
  }

  static List<Line> of(List<String> raw, boolean pasted) {
    List<String> plain =
        raw.stream()
            .map(line -> ESCAPES.matcher(line).replaceAll("").replace('\u00a0', ' '))
            .flatMap(
                line ->
                    pasted && RUN_TOGETHER.matcher(line).find()
                        ? LINE_START.splitAsStream(line)
                        : Stream.of(line))
            .map(line -> line.substring(0, Math.min(line.length(), MAX_LINE_CHARS)))
            .toList();
    List<Line> lines =
        withoutPrefixes(
            plain, pasted && plain.stream().allMatch(line -> unquoted(line).length() <= COLUMNS));
    if (pasted && isNewestFirst(lines)) {
      Collections.reverse(lines);
    }
    return pasted ? withWholeFrames(lines) : lines;
  }

  private static List<Line> withoutPrefixes(List<String> raw, boolean wrapped) {
    List<Line> lines = new ArrayList<>();
    boolean full = false;
    for (String line : raw) {
      Line bare = new Line(withoutPrefixes(line), line);
      int last = lines.size() - 1;
      if (full
          && bare.text().equals(unquoted(line))
          && !FRESH.matcher(bare.text()).lookingAt()
          && lines.get(last).raw().length() < MAX_LINE_CHARS) {
        lines.set(last, lines.get(last).join("", bare));
      } else {
        lines.add(bare);
      }
      full = wrapped && (line.length() == COLUMNS || unquoted(line).length() == COLUMNS);
    }
    return lines;
  }

  private static boolean isNewestFirst(List<Line> lines) {
    int votes = 0;
    for (List<Pattern> pair : SEQUENCES) {
      for (int i = 0; i < lines.size(); i++) {
        if (lines.get(i).has(pair.get(0))) {
          votes += i > 0 && lines.get(i - 1).has(pair.get(1)) ? 1 : 0;
          votes -= i + 1 < lines.size() && lines.get(i + 1).has(pair.get(1)) ? 1 : 0;
        }
      }
    }
    return votes > 0;
  }

  /** Mail programs break a frame at a space, and kgdb breaks a long one by itself. */
  private static List<Line> withWholeFrames(List<Line> broken) {
    List<Line> lines = new ArrayList<>();
    for (Line line : broken) {
      String before = lines.isEmpty() ? "" : lines.get(lines.size() - 1).text().stripTrailing();
      boolean continues =
          before.endsWith(") at")
              || (before.endsWith(")") && line.text().matches("at \\S+\\+0x.*"))
              || (line.text().startsWith("    ")
                  && before.matches("(\\(kgdb\\) )?#\\d+ .* \\(.*(?<!:\\d{1,5})"));
      if (continues && before.length() < MAX_LINE_CHARS) {
        Line head = lines.remove(lines.size() - 1);
        lines.add(
            new Line(before, head.raw()).join(" ", new Line(line.text().strip(), line.raw())));
      } else {
        lines.add(line);
      }
    }
    return lines;
  }

  private static String unquoted(String line) {
    return line.startsWith(">") ? line.replaceFirst("^(?:> ?){1,16}", "") : line;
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
