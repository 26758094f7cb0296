package dev.baddir.export;

import dev.baddir.disk.internal.Text;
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

  /** How an export ends: with this exit status, having printed this. */
  record Exit(int status, String message) {}

  static ExportStep of(Step step, String command, Failure failure, Optional<String> wrong) {
    return new ExportStep(step.toString(), Optional.of(step), command, failure, wrong);
  }

  static ExportStep shell(String remark, String command, Failure failure) {
    return new ExportStep(remark, Optional.empty(), command, failure, Optional.empty());
  }

  /** A command that fails if the fault is there. */
  static ExportStep check(String remark, String command) {
    return shell(remark, command, Failure.FAULT);
  }

  /** Empty if the export goes on after this has failed. */
  Optional<Exit> onFailure() {
    return switch (failure) {
      case NOTHING -> Optional.empty();
      case REFUSED -> Optional.of(new Exit(0, "The damage was refused."));
      case BROKEN -> Optional.of(new Exit(2, "Could not do this: " + Text.printable(remark)));
      case FAULT -> Optional.of(new Exit(1, "FAULT: " + Text.printable(remark)));
    };
  }
}
