package dev.baddir.internal.support;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;

/** Delta debugging: drops ever smaller chunks of a list for as long as the rest still fails. */
public final class Reduction<T> {
  private final boolean mayBeEmpty;
  private final int mostChunks;
  private List<T> kept;
  private int chunk;
  private int start;

  public Reduction(List<T> items, boolean mayBeEmpty) {
    this(items, mayBeEmpty, Integer.MAX_VALUE);
  }

  /**
   * @param mostChunks it ends before it would cut what is left into more chunks than these
   */
  public Reduction(List<T> items, boolean mayBeEmpty, int mostChunks) {
    this.mostChunks = mostChunks;
    this.mayBeEmpty = mayBeEmpty;
    this.kept = items;
    this.chunk = (items.size() + 1) / 2;
    findCandidate();
  }

  /** Reduces a list in one go, for as long as time allows. */
  public static <T> List<T> of(List<T> items, Predicate<List<T>> stillFails, BooleanSupplier late) {
    Reduction<T> reduction = new Reduction<>(items, true);
    while (!reduction.isDone() && !late.getAsBoolean()) {
      reduction.record(stillFails.test(reduction.candidate()));
    }
    return reduction.kept;
  }

  public boolean isDone() {
    return chunk == 0;
  }

  /** The shortest list that is known to fail. */
  public List<T> kept() {
    return kept;
  }

  /** The list to try next. */
  public List<T> candidate() {
    List<T> rest = new ArrayList<>(kept);
    rest.subList(start, Math.min(kept.size(), start + chunk)).clear();
    return rest;
  }

  public void record(boolean candidateFails) {
    if (candidateFails) {
      kept = candidate();
    } else {
      start += chunk;
    }
    findCandidate();
  }

  private void findCandidate() {
    while (chunk > 0
        && (start >= kept.size() || (!mayBeEmpty && chunk >= kept.size() && start == 0))) {
      chunk = chunk == 1 ? 0 : (Math.min(chunk, kept.size()) + 1) / 2;
      chunk = (long) chunk * mostChunks < kept.size() ? 0 : chunk;
      start = 0;
    }
  }
}
