package dev.baddir.internal;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/** Delta debugging. */
public final class Reduction {
  private Reduction() {}

  /** Drops ever smaller chunks for as long as the rest still fails, and time allows. */
  public static <T> List<T> of(List<T> items, Predicate<List<T>> stillFails, BooleanSupplier late) {
    List<T> kept = items;
    for (int chunk = (items.size() + 1) / 2;
        chunk > 0;
        chunk = chunk == 1 ? 0 : (Math.min(chunk, kept.size()) + 1) / 2) {
      for (int start = 0; start < kept.size() && !late.getAsBoolean(); ) {
        List<T> rest = new ArrayList<>(kept);
        rest.subList(start, Math.min(kept.size(), start + chunk)).clear();
        if (stillFails.test(rest)) {
          kept = rest;
        } else {
          start += chunk;
        }
      }
    }
    return kept;
  }
}
