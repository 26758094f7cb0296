package dev.baddir.internal.model;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.Collections;
import java.util.List;

/**
 * A step as it went.
 *
 * @param began with {@code ended}, its ticks if it was a thread's, and else 0
 */
public record Call(Step step, int status, String answer, int thread, int began, int ended) {

  /** A step that opens a name and then acts, or works piece by piece, can be seen half done. */
  boolean isAtomic(Semantics semantics) {
    Operation operation = step.operation();
    // A stat that finds a name then reads the file, which may have lost that name meanwhile.
    boolean onlyLookedUp =
        (operation == Operation.STAT || operation == Operation.READLINK) && status != 0;
    return operation.is(Operation.Trait.ATOMIC)
        || onlyLookedUp
        || (semantics.atomicData()
            && (operation == Operation.PWRITE || operation == Operation.FTRUNCATE));
  }

  boolean changesData() {
    return step.operation().is(Operation.Trait.CHANGES_DATA)
        || (step.operation() == Operation.OPEN && step.argument(2).contains("trunc"));
  }

  /** Those that the step names, or that it makes without naming them. */
  private List<String> paths() {
    return step.operation() == Operation.QUOTAS_ON ? MountSteps.QUOTA_FILES : step.paths();
  }

  /** Whether one of its paths is one of the other's, or lies above or below one. */
  boolean sharesAPathWith(Call other) {
    return isAbove(other) || other.isAbove(this) || !Collections.disjoint(paths(), other.paths());
  }

  /** A path is followed name by name, so a directory can be moved from under a call. */
  boolean movesADirectoryAbove(Call other) {
    return step.operation() == Operation.RENAME && status == 0 && isAbove(other);
  }

  private boolean isAbove(Call other) {
    return paths().stream()
        .anyMatch(
            mine ->
                other.paths().stream()
                    .anyMatch(theirs -> theirs.startsWith(mine.equals("/") ? mine : mine + "/")));
  }
}
