package dev.baddir.vm;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.Stream;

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

  /**
   * A measure of how near some blocks come to some source lines. It is 0 if they enter no function
   * that has one, 1 if they run all that have code, and in between otherwise.
   */
  default ToDoubleFunction<long[]> closenessTo(Map<String, Set<Integer>> lines) {
    return blocks -> {
      Coverage coverage = describe(blocks);
      return lines.entrySet().stream()
          .flatMap(
              file ->
                  file.getValue().stream()
                      .flatMap(
                          line ->
                              Stream.ofNullable(
                                  coverage
                                      .files()
                                      .getOrDefault(file.getKey(), new TreeMap<>())
                                      .get(line))))
          .mapToInt(ran -> ran ? 1 : 0)
          .average()
          .orElse(0);
    };
  }

  /** The tree in which the kernel was built, if it is on this machine. */
  default Optional<Path> sourceTree() {
    return Optional.empty();
  }
}
