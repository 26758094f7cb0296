package dev.baddir.internal.verdict;

import dev.baddir.vm.Kernel;
import java.util.Optional;

/** A way to try one finding on one system, again and again. */
public interface Experiment {
  Kernel kernel();

  /** Makes the try with this number, counted from 0. */
  Attempts.Attempt attempt(int number);

  boolean isStopped();

  /**
   * Whether the finding's stored rate is that of these tries. If not, only a control can give one.
   */
  default boolean hasStoredRate() {
    return true;
  }

  /** Why the system's silence would say nothing, if that is so. */
  default Optional<String> obstacle() {
    return Optional.empty();
  }
}
