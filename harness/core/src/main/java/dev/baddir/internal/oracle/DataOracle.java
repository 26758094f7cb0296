package dev.baddir.internal.oracle;

import dev.baddir.hunt.Trial;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.model.Guarantee;
import dev.baddir.internal.support.Shell;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Finding.Kind;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;

/**
 * Reads, from the results of a workload's own checks, whether files hold what they should.
 *
 * @param kind lost data, or a changed snapshot
 */
public record DataOracle(Kind kind) implements Oracle {
  @Override
  public void judge(Trial trial, Ruling ruling) {
    if (trial.outcome().steps().size() < trial.workload().steps().size()) {
      ruling.cannotJudge("the workload ended before its checks", kind);
    }
    trial.outcome().failures().stream()
        .filter(
            result ->
                result.status() == Commands.WRONG_DATA
                    || (kind == Kind.LOST_DATA && result.step().operation() == Operation.VERIFY))
        .findFirst()
        .map(
            failure ->
                kind == Kind.LOST_DATA
                    ? lostData(failure.step())
                    : Finding.of(kind, "a snapshot's contents changed", failure.output().strip()))
        .ifPresent(ruling::found);
  }

  /** The step that asks a guest whether a {@link Guarantee#syncedStart} was kept. */
  public static Step checkOf(Guarantee guarantee) {
    String origin = guarantee.names().get(0);
    long bytes = guarantee.data().size();
    return guarantee.names().size() == 1
        ? Step.of(Operation.VERIFY, origin, bytes)
        : Step.of(
            Operation.SH,
            "for f in %s; do (%s) && exit 0; done; exit %d"
                .formatted(
                    Shell.words(guarantee.names()),
                    Commands.holds("\"$mnt$f\"", origin, bytes),
                    Commands.WRONG_DATA));
  }

  /** For such a check that failed. */
  public static Finding lostData(Step check) {
    return check.operation() == Operation.VERIFY
        ? Finding.of(
            Kind.LOST_DATA,
            "a file that was fsynced is not whole",
            check.argument(0) + " does not hold its " + check.argument(1) + " bytes")
        : Finding.of(
                Kind.LOST_DATA,
                Guarantee.LOST_IN_RENAME,
                "it is under none of "
                    + check.argument(0).replaceFirst("for f in (.*?); do .*", "$1"))
            .on(Finding.Basis.RENAME);
  }
}
