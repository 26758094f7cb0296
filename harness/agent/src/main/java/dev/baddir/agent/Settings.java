package dev.baddir.agent;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;

/** The value of a QEMU option: {@code key=value} pairs between commas, with a comma as two. */
record Settings(Map<String, String> pairs) {
  /**
   * Reads that syntax, or JSON as dotted keys.
   *
   * @param impliedKey the key of a first part that has none; empty if that is a flag like the rest
   */
  static Settings parse(String text, String impliedKey) {
    if (text.startsWith("{")) {
      return ofJson(text);
    }
    Map<String, String> pairs = new LinkedHashMap<>();
    for (String part : split(text)) {
      String[] pair = part.split("=", 2);
      if (pair.length == 2) {
        pairs.put(pair[0], pair[1]);
      } else if (pairs.isEmpty() && !impliedKey.isEmpty()) {
        pairs.put(impliedKey, part);
      } else {
        pairs.put(part, "on");
      }
    }
    return new Settings(pairs);
  }

  static List<String> split(String text) {
    List<String> parts = new ArrayList<>();
    // No argument can hold a NUL, so it is free to stand for an escaped comma.
    for (String part : text.replace(",,", "\0").split(",", -1)) {
      if (!part.isEmpty()) {
        parts.add(part.replace('\0', ','));
      }
    }
    return parts;
  }

  private static Settings ofJson(String text) {
    Map<String, String> pairs = new LinkedHashMap<>();
    try (JsonParser json = new JsonFactory().createParser(text)) {
      for (JsonToken token = json.nextToken(); token != null; token = json.nextToken()) {
        if (token.isScalarValue()) {
          pairs.put(
              json.getParsingContext().pathAsPointer().toString().substring(1).replace('/', '.'),
              switch (token) {
                case VALUE_TRUE -> "on";
                case VALUE_FALSE -> "off";
                case VALUE_NULL -> "";
                default -> json.getText();
              });
        }
      }
    } catch (IOException e) {
      throw new IllegalArgumentException("'" + text + "' is not JSON", e);
    }
    return new Settings(pairs);
  }

  static String escaped(Object value) {
    return value.toString().replace(",", ",,");
  }

  Set<String> keys() {
    return pairs.keySet();
  }

  /** Empty if the key is absent. */
  String get(String key) {
    return pairs.getOrDefault(key, "");
  }

  boolean isOn(String key) {
    return Set.of("on", "yes", "true", "y").contains(get(key));
  }

  Settings with(String key, Object value) {
    Map<String, String> copy = new LinkedHashMap<>(pairs);
    copy.put(key, value.toString());
    return new Settings(copy);
  }

  Settings only(Predicate<String> keys) {
    Map<String, String> copy = new LinkedHashMap<>(pairs);
    copy.keySet().removeIf(keys.negate());
    return new Settings(copy);
  }

  @Override
  public String toString() {
    return pairs.entrySet().stream()
        .map(pair -> pair.getKey() + "=" + escaped(pair.getValue()))
        .collect(Collectors.joining(","));
  }
}
