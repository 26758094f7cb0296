package dev.baddir.vm;

import dev.baddir.workload.Step;

/**
 * How one step went.
 *
 * @param status 0, or else the first errno or the exit status
 * @param output of a step that ran a program, cut at 64 KiB
 */
public record StepResult(Step step, int status, String output) {
  public boolean succeeded() {
    return status == 0;
  }
}
