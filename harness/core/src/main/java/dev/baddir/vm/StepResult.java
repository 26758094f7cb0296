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
 */
public record StepResult(Step step, int status, String output, Duration arrival) {
  public boolean succeeded() {
    return status == 0;
  }
}
