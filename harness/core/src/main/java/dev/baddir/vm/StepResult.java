package dev.baddir.vm;

import dev.baddir.workload.Step;
import java.time.Duration;

/**
 * How one step went.
 *
 * @param status 0, or else the first errno or the exit status
 * @param output of a step that ran a program, cut at 64 KiB
 * @param arrival when the host heard of it, from the start of the workload: at once for a mark or a
 *     program, and otherwise with the next of those
 * @param thread the number of the thread that took it, or 0 if no thread did
 * @param began for a thread's step, the tick of a clock that counts every beginning and every end
 *     of one. Two steps overlapped if each began before the other ended. It is 0 for any other
 *     step.
 */
public record StepResult(
    Step step, int status, String output, Duration arrival, int thread, int began, int ended) {

  /** Whether both were under way at some moment. */
  public boolean overlaps(StepResult other) {
    return began < other.ended && other.began < ended;
  }

  public boolean succeeded() {
    return status == 0;
  }

  /** How it failed, in words. */
  public String failure() {
    return "`" + step + "` fails with " + status;
  }
}
