package dev.baddir.triage;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Takes the text out of JSON. Each line is read alone, as a paste is seldom a whole document. */
final class JsonText {
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(JsonReadFeature.ALLOW_UNESCAPED_CONTROL_CHARS).build();
  private static final Search START =
      Search.of(
          "^\\s*+(?:(?<member>\"[^\"]{1,80}\"\\s*:)|[\\[{][\\s\\[{]*+\"|\".*\",?\\s*$)", "\"");
  private static final Pattern TEXT_KEY =
      Pattern.compile("(?i).*(?:message|msg|log|line|text|body|content|description|output)s?");
  private static final Pattern HEADING_KEY = Pattern.compile("(?i)title|summary|subject");

  /** A kernel's line that ends in an escape, in a string that was cut or is not JSON's. */
  private static final Search ESCAPED_LOG =
      Search.of("\\\\n(?:cpuid = |KDB: )|\\+0x\\p{XDigit}[^\\\\\"']{0,120}(?:\\\\r)?\\\\n", "\\n");

  private JsonText() {}

  static void decode(String line, Consumer<String> plain) {
    Matcher start = START.find(line);
    List<String> texts = new ArrayList<>();
    boolean isJson =
        start != null && read(start.group("member") == null ? line : "{" + line, texts);
    if (isJson) {
      texts.forEach(text -> text.lines().forEach(plain));
    } else if (ESCAPED_LOG.isIn(line)) {
      line.replace("\\r", "")
          .replace("\\n", "\n")
          .replace("\\t", "\t")
          .replace("\\\"", "\"")
          .replace("\\/", "/")
          .replaceFirst("^[^\n]*\":\\s*\"", "")
          .lines()
          .forEach(plain);
    } else {
      plain.accept(line);
    }
  }

  /** Adds the strings that may be part of a log, and says whether the line is JSON to its end. */
  private static boolean read(String line, List<String> texts) {
    String json = line.stripTrailing();
    json = json.endsWith(",") ? json.substring(0, json.length() - 1) : json;
    boolean inString = false;
    try (JsonParser parser = JSON.createParser(json)) {
      try {
        for (JsonToken token; (token = parser.nextToken()) != null; ) {
          if (token == JsonToken.VALUE_STRING) {
            inString = true;
            add(Objects.toString(parser.currentName(), "text"), parser.getText(), texts);
            inString = false;
          }
        }
        return true;
      } catch (IOException e) {
        // The brackets that close a line's values may be on later lines.
        return !inString && parser.currentLocation().getCharOffset() >= json.length();
      }
    } catch (IOException e) {
      return false;
    }
  }

  private static void add(String key, String value, List<String> texts) {
    if (HEADING_KEY.matcher(key).matches()) {
      texts.add("Subject: " + value);
    } else if (value.contains("\n")
        || value.contains("panic: ")
        || value.contains("+0x")
        || TEXT_KEY.matcher(key).matches()) {
      texts.add(value);
    }
  }
}
