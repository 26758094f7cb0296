package dev.baddir.vm;

import dev.baddir.disk.internal.Text;
import dev.baddir.workload.Step;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A workload on its way through a guest. Each step reports its output, a NUL, its status and a NUL.
 */
final class Job {
  /** How a job came to an end, as far as the guest could tell. */
  enum End {
    DONE,
    /** It took too long, and was killed. */
    BLOCKED,
    /** Something else killed it. */
    KILLED
  }

  private static final int MAX_OUTPUT_BYTES = 64 << 10;

  /** Starting a program is some fifty times the work of a step done by system calls. */
  private static final int PROGRAM_FACTOR = 4;

  private final List<Step> steps;
  private final Consumer<StepResult> listener;
  private final List<StepResult> results = new ArrayList<>();
  private final ByteArrayOutputStream pending = new ByteArrayOutputStream();
  private final CompletableFuture<End> ended = new CompletableFuture<>();
  private @Nullable String output;
  private final long started = System.nanoTime();
  private volatile long lastHeard = started;

  Job(List<Step> steps, Consumer<StepResult> listener) {
    this.steps = steps;
    this.listener = listener;
  }

  /** The limit for a step that starts programs, given that for those that do not. */
  static Duration programLimit(Duration limit) {
    return limit.multipliedBy(PROGRAM_FACTOR);
  }

  synchronized void receive(byte[] bytes, int length) {
    for (int i = 0; i < length && results.size() < steps.size(); i++) {
      if (bytes[i] != 0) {
        pending.write(bytes, i, pending.size() < MAX_OUTPUT_BYTES ? 1 : 0);
        continue;
      }
      String text = Text.decodeOutput(pending.toByteArray());
      pending.reset();
      if (output == null) {
        output = text;
      } else {
        StepResult result =
            new StepResult(
                steps.get(results.size()),
                text.matches("\\d{1,3}") ? Integer.parseInt(text) : -1,
                output,
                Duration.ofNanos(System.nanoTime() - started));
        output = null;
        results.add(result);
        lastHeard = System.nanoTime();
        listener.accept(result);
      }
    }
  }

  void end(End end) {
    ended.complete(end);
  }

  /** Ends when a script does. One that was killed, or never started, has no exit status. */
  @SuppressWarnings("FutureReturnValueIgnored") // A failure is handled right here.
  void endWith(CompletableFuture<Integer> script) {
    script.whenComplete(
        (status, failure) -> end(failure == null && status >= 0 ? End.DONE : End.KILLED));
  }

  CompletableFuture<End> ended() {
    return ended;
  }

  synchronized List<StepResult> results() {
    return List.copyOf(results);
  }

  /** The first step that has not reported. */
  synchronized Optional<Step> current() {
    return steps.stream().skip(results.size()).findFirst();
  }

  Duration silence() {
    return Duration.ofNanos(System.nanoTime() - lastHeard);
  }
}
