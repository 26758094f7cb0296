package dev.baddir.internal.executor;

import dev.baddir.disk.internal.Text;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A workload on its way through a guest. Each step reports its output, a NUL, its status and a NUL.
 */
public final class Job {
  /** What a step reported, and when that arrived. A thread's step also has its two ticks. */
  public record Reply(
      Step step, int status, String output, Duration arrival, int thread, int began, int ended) {}

  /** How a job came to an end, as far as the guest could tell. */
  public enum End {
    DONE,
    /** It took too long, and was killed. */
    BLOCKED,
    /** Something else killed it. */
    KILLED
  }

  private static final int MAX_OUTPUT_BYTES = 64 << 10;

  /** Starting a program is some fifty times the work of a step done by system calls. */
  private static final int PROGRAM_FACTOR = 4;

  private static final Pattern STATUS = Pattern.compile("(\\d{1,3})(?: (\\d{1,9}) (\\d{1,9}))?");

  public final List<Step> steps;
  public final ThreadLayout threads;
  public final Commands commands;
  public final String device;

  /** For a step that starts no program. */
  public final Duration limit;

  /** Whether the executor waits for the host after every step that is not a thread's. */
  final boolean reportsEachStep;

  private final Consumer<Reply> listener;
  private final List<Reply> results = new ArrayList<>();
  private final ByteArrayOutputStream pending = new ByteArrayOutputStream();
  private final CompletableFuture<End> ended = new CompletableFuture<>();
  private @Nullable String output;
  private final long started = System.nanoTime();
  private volatile long lastHeard = started;

  public Job(
      List<Step> steps,
      Commands commands,
      String device,
      Duration limit,
      boolean reportsEachStep,
      Consumer<Reply> listener) {
    this.reportsEachStep = reportsEachStep;
    this.commands = commands;
    this.device = device;
    this.limit = limit;
    this.steps = steps;
    this.threads = new ThreadLayout(steps);
    this.listener = listener;
  }

  /** How long a step is meant to take, which comes on top of its limit. */
  public static Duration waitOf(Step step) {
    return Duration.ofMillis(step.operation() == Operation.WAIT ? step.number(0) : 0);
  }

  /** The limit for a step that starts programs. */
  public Duration programLimit() {
    return limit.multipliedBy(PROGRAM_FACTOR);
  }

  synchronized void receive(byte[] bytes) {
    for (int i = 0; i < bytes.length && results.size() < steps.size(); i++) {
      if (bytes[i] != 0) {
        pending.write(bytes, i, pending.size() < MAX_OUTPUT_BYTES ? 1 : 0);
        continue;
      }
      String text = Text.decodeOutput(pending.toByteArray());
      pending.reset();
      if (output == null) {
        output = text;
      } else {
        Reply result = reply(results.size(), output, text);
        output = null;
        results.add(result);
        lastHeard = System.nanoTime();
        listener.accept(result);
      }
    }
  }

  private Reply reply(int index, String said, String status) {
    Matcher numbers = STATUS.matcher(status);
    boolean whole = numbers.matches();
    boolean timed = whole && numbers.group(2) != null;
    return new Reply(
        steps.get(index),
        whole ? Integer.parseInt(numbers.group(1)) : -1,
        said,
        Duration.ofNanos(System.nanoTime() - started),
        threads.threadOf(index),
        timed ? Integer.parseInt(numbers.group(2)) : 0,
        timed ? Integer.parseInt(numbers.group(3)) : 0);
  }

  /**
   * A report shows that the guest gets on, even if the step that it is held up by has no result
   * yet.
   */
  void heard() {
    lastHeard = System.nanoTime();
  }

  void end(End end) {
    ended.complete(end);
  }

  public CompletableFuture<End> ended() {
    return ended;
  }

  public synchronized List<Reply> results() {
    return List.copyOf(results);
  }

  /** The first step that has not reported. */
  public synchronized Optional<Step> current() {
    return results.size() < steps.size()
        ? Optional.of(steps.get(results.size()))
        : Optional.empty();
  }

  synchronized boolean isAmongThreads() {
    return results.size() < steps.size() && threads.isAmongThreads(results.size());
  }

  public Duration silence() {
    return Duration.ofNanos(System.nanoTime() - lastHeard);
  }
}
