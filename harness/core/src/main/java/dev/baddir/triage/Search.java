package dev.baddir.triage;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A pattern, with words of which every match holds at least one. Looking for the words first is
 * many times quicker than trying the pattern at each place in a line.
 */
record Search(Pattern pattern, List<String> words) {
  static Search of(String regex, String... words) {
    return new Search(Pattern.compile(regex), List.of(words));
  }

  /** The first match in a text. */
  @Nullable Matcher find(String text) {
    if (!containsAny(text, words)) {
      return null;
    }
    Matcher match = pattern.matcher(text);
    return match.find() ? match : null;
  }

  boolean isIn(String text) {
    return find(text) != null;
  }

  String replaceFirst(String text, String replacement) {
    return containsAny(text, words) ? pattern.matcher(text).replaceFirst(replacement) : text;
  }

  String replaceAll(String text, String replacement) {
    return containsAny(text, words) ? pattern.matcher(text).replaceAll(replacement) : text;
  }

  static boolean containsAny(String text, List<String> words) {
    for (int i = 0; i < words.size(); i++) {
      if (text.contains(words.get(i))) {
        return true;
      }
    }
    return false;
  }
}
