package dev.baddir.internal.verdict;

import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import java.util.Optional;
import java.util.function.Predicate;

/** What to look for in an outcome. */
@FunctionalInterface
public interface Target {
  Optional<Finding> in(Outcome outcome);

  /** The gravest finding that passes a test. */
  static Target any(Predicate<Finding> test) {
    return outcome -> outcome.findings().stream().filter(test).findFirst();
  }

  /**
   * This fault, whether or not fsck ran first. A former title may be that of several, so it does
   * not count.
   */
  static Target of(Finding wanted) {
    return any(seen -> isSameFault(seen, wanted));
  }

  /** One title can be a warning's and a panic's. Those are two findings. */
  static boolean isSameFault(Finding one, Finding other) {
    return one.kind() == other.kind() && one.isSameFaultAs(other);
  }
}
