package dev.baddir.internal.oracle;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.vm.StepResult;
import java.util.Optional;
import java.util.Set;

/** Tells a check that failed from one that never ran, as the guest lacks its program. */
public final class MissingProgram {
  /** With these a shell, and the executor, say that a program cannot be started. */
  private static final Set<Integer> STATUSES = Set.of(126, 127);

  private MissingProgram() {}

  /** What is wrong, if a step failed for want of a program. */
  static Optional<String> of(StepResult result) {
    if (!result.step().operation().startsProgram() || !STATUSES.contains(result.status())) {
      return Optional.empty();
    }
    String said = result.output().lines().reduce((earlier, later) -> later).orElse("");
    return Optional.of(
        Text.printable("the guest lacks a program for the step '" + result.step() + "': " + said));
  }

  /** Throws a {@link HarnessException} if a step failed for want of a program. */
  public static void ruleOut(StepResult result) {
    of(result)
        .ifPresent(
            reason -> {
              throw new HarnessException(reason);
            });
  }
}
