package dev.baddir.vm;

import java.util.Optional;

/**
 * Tells which of a file system's code a guest runs. A block is a run of instructions with no branch
 * in it, and its number is the same in every guest that has the same kernel.
 */
public interface Probe {
  /** Where coverage comes from. */
  enum Source {
    /** A plugin in QEMU, which works on any kernel, but only under emulation. */
    PLUGIN,
    /** A kernel that was built with KCOV. It sees the workload's own thread, and no panic. */
    KCOV
  }

  Source source();

  /** The blocks that have run since the last call. */
  long[] take();

  /** What some blocks amount to, in functions and source lines. */
  Coverage describe(long[] blocks);

  /** The same for the guest's fsck. Empty if that is not watched. */
  default Optional<Coverage> describeChecker(long[] blocks) {
    return Optional.empty();
  }

  /** Whether some blocks are in a function. It is quicker than {@link #describe}. */
  default boolean enters(long[] blocks, String function) {
    return describe(blocks).all().stream()
        .anyMatch(known -> known.reached() && known.name().equals(function));
  }
}
