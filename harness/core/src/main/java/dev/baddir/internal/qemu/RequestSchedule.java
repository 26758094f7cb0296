package dev.baddir.internal.qemu;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.VirtualDisk;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;

/**
 * The disk's half of a schedule. While a workload has threads, a request waits here until their
 * director, in threads.c, asks for it to be answered. The director's questions are reads at special
 * offsets, so they arrive in order with the requests.
 */
public final class RequestSchedule {
  private static final long CONTROL_AT = TestDrive.BYTES - (3 << 20);
  private static final int CONTROL_BYTES = 1 << 20;

  // The questions, by sector.
  private static final int START = 0;
  private static final int END = 1;
  private static final int ANSWER_ONE = 2;
  private static final int RELEASE_ONE = 3;
  private static final int HOLD_ONE = 4;

  /**
   * QEMU sends no more than 16 requests at once, and the director's question must be among them.
   */
  private static final int MAX_WAITING = 8;

  private static final int MAX_HELD = 6;

  private record Request(String description, Runnable answer) {}

  private final Deque<Request> waiting = new ArrayDeque<>();
  private final Deque<Request> held = new ArrayDeque<>();
  private final Set<Long> toHold = new HashSet<>();
  private volatile boolean listening;
  private volatile boolean started;
  private volatile boolean paused;
  private long arrivals;
  private long lastAsked;

  /** Whether the guest keeps its CPU so busy that the director cannot ask. */
  private boolean unattended;

  /** Until {@link #close}, the director's questions are heard. */
  public void open() {
    listening = true;
  }

  /** Answers all that waits. QEMU cannot pause before that. */
  public synchronized void close() {
    listening = false;
    end();
  }

  private void end() {
    started = false;
    toHold.clear();
    answerAll(held);
    answerAll(waiting);
  }

  private static void answerAll(Deque<Request> requests) {
    while (!requests.isEmpty()) {
      requests.remove().answer.run();
    }
  }

  /**
   * A kernel may spin while it waits for a request, and then its director never runs. That is no
   * hang, so the disk goes on by itself, well within the time limit. Call this now and then.
   */
  public synchronized void attend(Duration limit) {
    long silence = System.nanoTime() - lastAsked;
    if (silence > limit.toNanos() / 10) {
      unattended = true;
      answerAll(waiting);
    }
    if (silence > limit.toNanos() / 2) {
      answerAll(held);
    }
  }

  /**
   * Runs an action that pauses the machine, unless a request waits. None starts to wait meanwhile.
   */
  public <T> Optional<T> ifNoneWaits(Supplier<Optional<T>> action) {

    synchronized (this) {
      if (!held.isEmpty() || !waiting.isEmpty()) {
        return Optional.empty();
      }

      paused = true;
    }
    try {
      return action.get();
    } finally {
      paused = false;
    }
  }

  boolean isQuestion(long offset) {
    return listening && offset >= CONTROL_AT && offset < CONTROL_AT + CONTROL_BYTES;
  }

  boolean defers(long offset) {
    return started && !isQuestion(offset);
  }

  synchronized void defer(String description, Runnable answer) {
    if (toHold.remove(++arrivals) && held.size() < MAX_HELD && !paused) {
      held.add(new Request(description, answer));
      return;
    }
    waiting.add(new Request(description, answer));
    if (!started || unattended || paused || waiting.size() > MAX_WAITING) {
      waiting.remove().answer.run();
    }
  }

  /** The reply is a flag, and then a text. */
  synchronized void ask(long offset, ByteBuffer reply) {
    int question = (int) ((offset - CONTROL_AT) / VirtualDisk.SECTOR_BYTES);
    boolean flag = false;
    String text = "";
    lastAsked = System.nanoTime();
    unattended = false;
    switch (question) {
      case START -> started = true;
      case END -> end();
      case ANSWER_ONE -> {
        flag = !waiting.isEmpty();
        if (flag) {
          waiting.remove().answer.run();
        }
      }
      case RELEASE_ONE -> {
        toHold.clear();
        if (!held.isEmpty()) {
          text = held.element().description;
          held.remove().answer.run();
        }
        flag = !held.isEmpty();
      }
      default -> toHold.add(arrivals + question - HOLD_ONE);
    }
    reply.put((byte) (flag ? 1 : 0)).put(text.getBytes(UTF_8)).put(new byte[reply.remaining()]);
  }
}
