package dev.baddir.internal.oracle;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.vm.StepResult;
import java.util.regex.Pattern;

/** Tells a check that failed from one that never ran, as the guest lacks its program. */
public final class MissingProgram {
  /** What each guest's shell says. */
  private static final Pattern NOT_FOUND = Pattern.compile("(?m)^.*: not found$");

  private MissingProgram() {}

  /**
   * Returns only if a step has had its programs.
   *
   * @throws HarnessException if the step failed for want of a program
   */
  public static void ruleOut(StepResult result) {
    if (result.succeeded()) {
      return;
    }
    NOT_FOUND
        .matcher(result.output())
        .results()
        .findFirst()
        .ifPresent(
            line -> {
              throw new HarnessException(
                  "the guest lacks a program for the step '"
                      + Text.printable(result.step().toString())
                      + "': "
                      + Text.printable(line.group()));
            });
  }
}
