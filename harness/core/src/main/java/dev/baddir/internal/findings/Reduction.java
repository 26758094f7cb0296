package dev.baddir.internal.findings;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/** Delta debugging: drops ever smaller chunks of a list for as long as the rest still fails. */
final class Reduction {
  private Reduction() {}

  /**
   * The shortest list that was seen to fail.
   *
   * @param least how many items must stay
   * @param mostChunks it ends before it would cut what is left into more chunks than these
   */
  static <T> List<T> of(
      List<T> items, int least, int mostChunks, Predicate<List<T>> fails, BooleanSupplier late) {
    List<T> kept = items;
    int chunk = (items.size() + 1) / 2;
    while (chunk > 0 && (long) chunk * mostChunks >= kept.size()) {
      for (int start = 0; start < kept.size() && !late.getAsBoolean(); ) {
        List<T> rest = new ArrayList<>(kept);
        rest.subList(start, Math.min(kept.size(), start + chunk)).clear();
        if (rest.size() >= least && fails.test(rest)) {
          kept = rest;
        } else {
          start += chunk;
        }
      }
      chunk = chunk == 1 ? 0 : (Math.min(chunk, kept.size()) + 1) / 2;
    }
    return kept;
  }
}
