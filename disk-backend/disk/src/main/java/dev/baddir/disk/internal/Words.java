package dev.baddir.disk.internal;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Numbers and choices as people type them. Each complaint says what was expected. */
public final class Words {
  private static final Pattern SIZE = Pattern.compile("(\\d+) ?(?:([kmgt])(?:i?b)?|b)?");
  private static final Pattern DURATION = Pattern.compile("(\\d+(?:\\.\\d+)?)(ms|s|m|h|d)");

  private Words() {}

  /** A 64-bit number, signed or unsigned, in decimal or with 0x. */
  public static long number(String text) {
    String word = text.toLowerCase(Locale.ROOT);
    try {
      if (word.startsWith("0x")) {
        return Long.parseUnsignedLong(word.substring(2), 16);
      }
      return word.startsWith("-") ? Long.parseLong(word) : Long.parseUnsignedLong(word);
    } catch (NumberFormatException e) {
      throw new IllegalArgumentException("'" + text + "' is not a number such as 42 or 0x2a", e);
    }
  }

  /** A count of bytes, with an optional K, M, G or T for powers of 1024. */
  public static long size(String text) {
    Matcher size = SIZE.matcher(text.toLowerCase(Locale.ROOT));
    boolean hasUnit = size.matches();
    if (!hasUnit && !text.matches("0[xX]\\p{XDigit}+")) {
      throw new IllegalArgumentException("'" + text + "' is not a size such as 4096, 0x1000 or 4K");
    }
    long count = number(hasUnit ? size.group(1) : text);
    int shift = hasUnit && size.group(2) != null ? 10 * ("kmgt".indexOf(size.group(2)) + 1) : 0;
    if (count < 0 || count > Long.MAX_VALUE >> (shift + 1)) {
      throw new IllegalArgumentException("'" + text + "' is too large");
    }
    return count << shift;
  }

  /** A time such as 250ms, 90s, 5m or 1h30m. A bare number is seconds. */
  public static Duration duration(String text) {
    String word = text.toLowerCase(Locale.ROOT) + (text.matches("[\\d.]+") ? "s" : "");
    Matcher part = DURATION.matcher(word);
    double millis = 0;
    int end = 0;
    while (part.region(end, word.length()).lookingAt()) {
      millis +=
          Double.parseDouble(part.group(1))
              * switch (part.group(2)) {
                case "ms" -> 1;
                case "s" -> 1000;
                case "m" -> 60_000;
                case "h" -> 3_600_000;
                default -> 86_400_000;
              };
      end = part.end();
    }
    if (end == 0 || end != word.length() || millis > Duration.ofDays(3650).toMillis()) {
      throw new IllegalArgumentException("'" + text + "' is not a time such as 90s, 5m or 1h30m");
    }
    return Duration.ofMillis((long) millis).plusNanos(Math.round(millis % 1 * 1_000_000));
  }

  /** How a constant is spelled in files and on the command line: {@code checker-crash}. */
  public static String of(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The constant with this spelling, in any letter case. */
  public static <E extends Enum<E>> E choice(Class<E> type, String text) {
    List<E> choices = List.of(type.getEnumConstants());
    return choices.stream()
        .filter(choice -> of(choice).equalsIgnoreCase(text.replace('_', '-')))
        .findFirst()
        .orElseThrow(
            () ->
                new IllegalArgumentException(
                    "'"
                        + text
                        + "' is not one of "
                        + choices.stream().map(Words::of).collect(Collectors.joining(", "))));
  }

  /** Such as {@code 1 trial} or {@code 1,200 trials}. */
  public static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }
}
