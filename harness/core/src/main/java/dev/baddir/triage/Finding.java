package dev.baddir.triage;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Something that a kernel or its tools should not have done.
 *
 * @param title the same for every occurrence of one cause, and free of anything from the image
 * @param message as printed; for a panic, the text after {@code panic: }
 * @param frames function names, innermost first, without the machinery of the panic itself
 */
public record Finding(Kind kind, String title, String message, List<String> frames) {
  /** What went wrong, the gravest first. */
  public enum Kind {
    PANIC,
    /** The kernel is stuck, and the workload cannot even be killed. */
    HANG,
    /** A power cut can lose what was fsynced. */
    LOST_DATA,
    /** A power cut can leave a file system that is not safe to mount. */
    UNSAFE_STATE,
    /** Recovery from a power cut failed, or left damage. */
    RECOVERY_FAILURE,
    /** A snapshot's contents changed. */
    SNAPSHOT_CHANGED,
    CHECKER_CRASH,
    CHECKER_HANG,
    /** fsck makes the same repair again and again. */
    CHECKER_LOOP,
    /** The kernel complained and went on. */
    WARNING
  }

  public Finding {
    frames = List.copyOf(frames);
  }

  /** A finding with no backtrace. */
  public static Finding of(Kind kind, String title, String message) {
    return new Finding(kind, title, message, List.of());
  }

  /** The same finding with a qualification at the end of its title. */
  public Finding qualified(String words) {
    return new Finding(kind, title + " (" + words + ")", message, frames);
  }

  @Override
  public String toString() {
    return Words.of(kind)
        + ": "
        + Text.printable(message)
        + frames.stream()
            .map(frame -> "\n    at " + Text.printable(frame))
            .collect(Collectors.joining());
  }
}
