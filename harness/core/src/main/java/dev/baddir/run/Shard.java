package dev.baddir.run;

import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One of {@code count} equal parts of a campaign, numbered from 1. */
public record Shard(int index, int count) {
  public static final Shard WHOLE = new Shard(1, 1);

  public Shard {
    if (index < 1 || index > count) {
      throw new IllegalArgumentException(
          "there is no shard " + index + "/" + count + ": they are numbered from 1/N to N/N");
    }
  }

  /** Reads {@code I/N}. */
  public static Shard parse(String text) {
    Matcher parts = Pattern.compile("(\\d{1,9})/(\\d{1,9})").matcher(text.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException("'" + text + "' is not a shard such as 1/4");
    }
    return new Shard(Integer.parseInt(parts.group(1)), Integer.parseInt(parts.group(2)));
  }

  /** Whether a number, counted from 1, falls to this shard. */
  public boolean owns(long number) {
    return (number - 1) % count == index - 1;
  }

  /** How many of the numbers from 1 to {@code total} it owns. */
  public long shareOf(long total) {
    return total / count + (total % count >= index ? 1 : 0);
  }

  @Override
  public String toString() {
    return index + "/" + count;
  }
}
