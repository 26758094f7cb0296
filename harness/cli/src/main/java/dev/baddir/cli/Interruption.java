package dev.baddir.cli;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Lets Ctrl-C end a job in good order, with its summary and its usual exit status. */
final class Interruption {

  private static final CompletableFuture<Integer> STATUS = new CompletableFuture<>();

  private Interruption() {}

  /** Runs an action on SIGINT or SIGTERM, and then gives the main thread some time to finish. */
  static void onSignal(Duration grace, Runnable stop) {
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  if (!STATUS.isDone()) {
                    stop.run();
                    // Once the JVM is shutting down, only halt can still choose the status.
                    Runtime.getRuntime()
                        .halt(
                            STATUS
                                .completeOnTimeout(
                                    Baddir.FAILED, grace.toSeconds(), TimeUnit.SECONDS)
                                .join());
                  }
                }));
  }

  /** From such an action: ends the JVM without waiting. */
  static void abandon() {
    STATUS.complete(Baddir.FAILED);
  }

  static void exit(int status) {
    STATUS.complete(status);
    System.exit(status);
  }
}
