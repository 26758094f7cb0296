package dev.baddir.vm;

import dev.baddir.disk.internal.Text;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * How {@link Vm#debug} starts gdb.
 *
 * @param batch whether gdb prints a backtrace with arguments and locals and ends, or takes over the
 *     terminal
 * @param breakpoints places to stop at on the way, each a function or {@code FILE:LINE}
 * @param source the tree that stands for {@code /usr/src}
 */
public record Debugger(boolean batch, List<String> breakpoints, Optional<Path> source) {
  public Debugger {
    breakpoints = List.copyOf(breakpoints);
    for (String place : breakpoints) {
      if (!place.matches("[A-Za-z_][\\w.]*|\\w[\\w./-]*:\\d{1,9}")) {
        throw new IllegalArgumentException(
            "'"
                + Text.printable(place)
                + "' is neither a function nor a place such as ffs_alloc.c:397");
      }
    }
  }

  /**
   * What came of one replay.
   *
   * @param transcript what gdb printed in a batch; empty if the guest never stopped
   * @param outcome how the replay ended once gdb let it go on, if it did
   */
  public record Session(Optional<String> transcript, Optional<Outcome> outcome) {}
}
