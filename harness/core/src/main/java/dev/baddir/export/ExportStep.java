package dev.baddir.export;

import dev.baddir.workload.Step;
import java.util.Optional;

/**
 * One thing that an export does.
 *
 * @param step present if system calls can do it
 * @param wrong for a step that the model judges, the C expression that is true if its answer is not
 *     allowed
 * @param command does it in the shell, with {@code $dev}, {@code $mnt} and {@code $work}
 */
record ExportStep(
    String remark, Optional<Step> step, String command, Failure failure, Optional<String> wrong) {
  ExportStep(String remark, Optional<Step> step, String command, Failure failure) {
    this(remark, step, command, failure, Optional.empty());
  }

  /** What it means if a step fails. */
  enum Failure {
    NOTHING,
    /** The system has refused the damage, which is its right. */
    REFUSED,
    /** The test could not be done. */
    BROKEN,
    /** The fault has shown. */
    FAULT
  }

  static ExportStep of(String remark, String command, Failure failure) {
    return new ExportStep(remark, Optional.empty(), command, failure);
  }
}
