package dev.baddir.triage;

import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.text.StringEscapeUtils;

/**
 * Takes the text out of HTML. Only known tags are removed, since kernels and debuggers print angle
 * brackets too, as in {@code <TASK>} and {@code <optimized out>}.
 */
final class HtmlText {
  private static final String ATTRIBUTES = "(?:\\s[^<>]*+)?/?>";
  private static final Search HEADING = Search.of("(?i)<(?:title|h[1-6])" + ATTRIBUTES, "<");
  private static final Search CELL = Search.of("(?i)</t[dh]>\\s*+<t[dh]" + ATTRIBUTES, "</");
  private static final Search BLOCK =
      Search.of(
          "(?i)</?(?:br|p|div|pre|tr|li|ul|ol|dl|dd|dt|hr|h[1-6]|title|table|tbody|thead|blockquote|textarea|html|head|body|section|article|details|summary)"
              + ATTRIBUTES,
          "<");
  private static final Search INLINE =
      Search.of(
          "(?i)</?(?:a|b|i|u|em|strong|span|font|code|tt|samp|kbd|mark|small|wbr|td|th|img|meta|link|o:p)"
              + ATTRIBUTES,
          "<");
  private static final Pattern HIDDEN = Pattern.compile("(?i)<(?:script|style)" + ATTRIBUTES);
  private static final Pattern HIDDEN_END = Pattern.compile("(?i)</(?:script|style)>");

  private HtmlText() {}

  static void decode(String line, Consumer<String> plain) {
    if (line.indexOf('<') < 0 && line.indexOf('&') < 0) {
      plain.accept(line);
      return;
    }
    String text = HEADING.replaceAll(withoutScripts(line), "\nSubject: ");
    text = INLINE.replaceAll(BLOCK.replaceAll(CELL.replaceAll(text, "\t"), "\n"), "");
    unescape(text).replace('\u00a0', ' ').lines().forEach(plain);
  }

  /** A page may hold its own text again as data for a script. */
  private static String withoutScripts(String line) {
    Matcher start = HIDDEN.matcher(line);
    Matcher end = HIDDEN_END.matcher(line);
    StringBuilder shown = new StringBuilder();
    int from = 0;
    while (start.find(from) && end.find(start.end())) {
      shown.append(line, from, start.start());
      from = end.end();
    }
    return shown.append(line, from, line.length()).toString();
  }

  private static String unescape(String text) {
    try {
      return text.indexOf(';') < 0
          ? text
          : StringEscapeUtils.unescapeHtml4(text.replace("&apos;", "'"));
    } catch (IllegalArgumentException e) {
      return text; // An entity's number is not a character's.
    }
  }
}
