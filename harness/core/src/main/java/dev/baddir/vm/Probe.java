package dev.baddir.vm;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToDoubleFunction;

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
  Optional<Coverage> describeChecker(long[] blocks);

  /** Whether some blocks are in a function. It is quicker than {@link #describe}. */
  boolean enters(long[] blocks, String function);

  /**
   * A measure of how near some blocks come to some source lines. It is 0 if they enter no function
   * that has one, 1 if they run all that have code, and in between otherwise.
   */
  ToDoubleFunction<long[]> closenessTo(Map<String, Set<Integer>> lines);

  /** The tree in which the kernel was built, if it is on this machine. */
  Optional<Path> sourceTree();
}
