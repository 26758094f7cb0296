package dev.baddir.disk.internal;

import java.util.concurrent.locks.LockSupport;

/** Background threads, none of which keeps the JVM alive. */
public final class Threads {
  private Threads() {}

  public static Thread start(String name, Runnable task) {
    Thread thread = new Thread(task, "baddir-" + name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  /** Lets time pass, where the time itself is the point. */
  public static void pause(long nanos) {
    long end = System.nanoTime() + nanos;
    for (long left = nanos;
        left > 0 && !Thread.currentThread().isInterrupted();
        left = end - System.nanoTime()) {
      LockSupport.parkNanos(left);
    }
  }
}
