package dev.baddir.internal.support;

import dev.baddir.HarnessException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Waits with a limit, which turn the checked exceptions into the harness's own. */
public final class Waits {
  private Waits() {}

  /** Whether any of them completed in time. */
  public static boolean forAny(Duration limit, CompletableFuture<?>... events) {
    CompletableFuture<Object> any = CompletableFuture.anyOf(events);
    try {
      any.get(limit.toNanos(), TimeUnit.NANOSECONDS);
      return true;
    } catch (TimeoutException e) {
      any.cancel(false); // Or the long-lived events would each keep a reference to it.
      return false;
    } catch (ExecutionException e) {
      return true;
    } catch (InterruptedException e) {
      throw interrupted(e);
    }
  }

  public static HarnessException interrupted(InterruptedException e) {
    Thread.currentThread().interrupt();
    return new HarnessException("interrupted while waiting for the guest", e);
  }
}
