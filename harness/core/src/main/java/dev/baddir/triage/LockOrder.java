package dev.baddir.triage;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeSet;

/**
 * The titles of WITNESS's lock order reversals. WITNESS reports a pair of locks once, in whichever
 * order it met second, and names one of them twice if two of that type are held.
 */
final class LockOrder {
  private static final String PREFIX = "lock order reversal: ";

  private LockOrder() {}

  static String title(List<String> locks) {
    return PREFIX + String.join(", ", new TreeSet<>(locks));
  }

  /** Any title, with its locks in today's order if it has some. */
  static String sorted(String title) {
    List<String> locks = locksIn(title);
    return locks.isEmpty() ? title : title(locks);
  }

  /** The titles that earlier releases gave the same reversal. They kept the printed order. */
  static List<String> formerTitles(String title) {
    List<String> locks = locksIn(sorted(title));
    List<String> titles = new ArrayList<>();
    for (String first : locks) {
      for (String second : locks) {
        if (!second.equals(first)) {
          titles.add(PREFIX + first + ", " + second);
          titles.add(PREFIX + first + ", " + second + ", " + first);
        }
      }
    }
    return locks.size() == 2 ? titles : List.of();
  }

  static String asPrinted(List<String> locks) {
    return PREFIX + String.join(", ", locks);
  }

  /** Empty for any other title. */
  static List<String> locksIn(String title) {
    return title.startsWith(PREFIX)
        ? List.of(title.substring(PREFIX.length()).split(", ", -1))
        : List.of();
  }
}
