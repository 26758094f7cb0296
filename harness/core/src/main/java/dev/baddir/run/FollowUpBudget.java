package dev.baddir.run;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Shares a job's time between its search and the work on its findings. */
final class FollowUpBudget {
  /** It is below a quarter, as what is left at the end comes on top. */
  private static final double SHARE = 0.22;

  /** With this the first findings need not wait for the search to earn their time. */
  private static final Duration ADVANCE = Duration.ofSeconds(3);

  /** No try starts later than this into a turn, and a turn costs two resets, so none is shorter. */
  private static final Duration TURN = Duration.ofSeconds(1);

  private final int guests;
  private final long started = System.nanoTime();
  private final AtomicLong spentNanos = new AtomicLong();

  FollowUpBudget(int guests) {
    this.guests = guests;
  }

  /** Lets a guest take one turn at the queue, if the search has had its share. */
  void takeTurn(Consumer<BooleanSupplier> work) {
    long now = System.nanoTime();
    if (spentNanos.get() < ADVANCE.toNanos() + SHARE * guests * (now - started)) {
      charge(() -> work.accept(() -> System.nanoTime() - now > TURN.toNanos()));
    }
  }

  /** Does some work on findings that cannot wait, and counts its time. */
  void charge(Runnable work) {
    long before = System.nanoTime();
    try {
      work.run();
    } finally {
      spentNanos.addAndGet(System.nanoTime() - before);
    }
  }

  /** What has been spent, for each guest. */
  Duration spent() {
    return Duration.ofNanos(spentNanos.get() / guests);
  }
}
