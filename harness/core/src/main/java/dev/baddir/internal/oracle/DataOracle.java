package dev.baddir.internal.oracle;

import dev.baddir.internal.executor.Commands;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.Optional;

/** Reads, from the results of a workload's own checks, whether files hold what they should. */
public final class DataOracle {
  private static final String LOST_IN_RENAME =
      "a rename loses both names of a file that was fsynced";

  private DataOracle() {}

  public static Optional<Finding> lostData(Outcome outcome) {
    return outcome.failures().stream()
        .filter(
            result ->
                result.step().operation() == Operation.VERIFY
                    || result.status() == Commands.WRONG_DATA)
        .findFirst()
        .map(failure -> lostData(failure.step()));
  }

  /** For a check that failed: a {@code verify} step, or a script that tries several names. */
  public static Finding lostData(Step check) {
    return check.operation() == Operation.VERIFY
        ? Finding.of(
            Finding.Kind.LOST_DATA,
            "a file that was fsynced is not whole",
            check.argument(0) + " does not hold its " + check.argument(1) + " bytes")
        : Finding.of(
            Finding.Kind.LOST_DATA,
            LOST_IN_RENAME,
            "it is under none of " + check.argument(0).replaceFirst("for f in (.*?); do .*", "$1"));
  }

  public static boolean isOfARename(Finding finding) {
    return finding.title().equals(LOST_IN_RENAME);
  }

  public static Optional<Finding> changedSnapshot(Outcome outcome) {
    return outcome.failures().stream()
        .filter(result -> result.status() == Commands.WRONG_DATA)
        .findFirst()
        .map(
            failure ->
                Finding.of(
                    Finding.Kind.SNAPSHOT_CHANGED,
                    "a snapshot's contents changed",
                    failure.output().strip()));
  }
}
