package dev.baddir.triage;

import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reduces a message to what all occurrences of its cause have in common. */
final class Titles {
  /** FreeBSD panics with this up to 13, and from 14.0 prints the same words and goes on. */
  static final String BAD_DIRECTORY = "ufs_dirbad: bad dir ino ";

  private static final int MAX_CHARS = 120;

  /** One wild pointer is reported in any of these ways, by where it happens to point. */
  private static final Pattern BAD_ACCESS =
      Pattern.compile(
          "(?:Fatal )?page fault|(?:general )?protection fault|uvm_fault|vm_fault(?:_\\w+)?: fault on nofault|vm_fault failed|data abort|BUG: (?:unable to handle|kernel NULL)|Unable to handle kernel|Unhandled fault");

  private static final Pattern SPEAKER = Pattern.compile("(\\w+_\\w+|\\w+(?=:))");

  private Titles() {}

  static String of(Report report, List<String> frames) {
    if (report.kind == Finding.Kind.HANG) {
      return "hang"
          + Frames.entry(frames).map(frame -> " under " + frame).orElse(" with no backtrace");
    }
    if (report.kind == Finding.Kind.CHECKER_CRASH) {
      return FsckDialect.title(FsckDialect.signalIn(report.message).orElse(0));
    }
    if (!report.locks.isEmpty()) {
      return LockOrder.title(report.locks);
    }
    String words = (words(report.message) + " " + report.access).strip();
    return namesItsPlace(words, frames)
        ? words
        : words + culprit(report, frames).map(frame -> " in " + frame).orElse("");
  }

  /** A sanitizer's first line names the function too, for when its backtrace is cut off. */
  private static Optional<String> culprit(Report report, List<String> frames) {
    Optional<String> named =
        Pattern.compile("^BUG: K\\w+: .* in ([a-zA-Z_]\\w*)")
            .matcher(report.message)
            .results()
            .findFirst()
            .map(match -> match.group(1));
    // Unless that is only a helper, it is surer than a backtrace into which another may have run.
    return named
        .filter(function -> !Frames.isGeneric(function) && !frames.contains(function))
        .or(() -> Frames.culprit(frames))
        .or(() -> named);
  }

  /** The frame whose source line best says where a check failed. */
  static Optional<String> place(Report report, List<String> frames) {
    return report.kind == Finding.Kind.PANIC && !report.message.matches(".San: .*")
        ? frames.stream().findFirst()
        : Frames.culprit(frames);
  }

  static boolean isBadAccess(String message) {
    return BAD_ACCESS.matcher(message).lookingAt();
  }

  /** The part of a title that says what happened. */
  static String words(String message) {
    return isBadAccess(message)
        ? "page fault"
        : generalise(
            message
                .replaceFirst("^(?:/.*: )?bad dir ino ", BAD_DIRECTORY)
                .replaceFirst("^ASan: Invalid access, \\d+-byte (\\w+) .*", "ASan: invalid $1")
                .replaceFirst("^Caught invalid memory access at .*", "ASan: invalid access")
                .replaceFirst("^MSan: Uninitialized .*", "MSan: uninitialized memory")
                .replaceFirst("^BUG: (K[A-Z]+: .*?) (?:in|on address) .*", "$1")
                .replaceFirst(
                    "^(WARNING)(?:: CPU|: at |: \\S+:\\d+ at ).*|^(kernel BUG) at .*|^(UBSAN: .*?) in .*",
                    "$1$2$3")
                .replaceFirst("^(acquiring duplicate lock of same type: )\"(.*)\"", "$1$2"));
  }

  /** The function that a message starts by naming. */
  static Optional<String> speaker(String message) {
    Matcher speaker = SPEAKER.matcher(message);
    return speaker.lookingAt() && !message.matches("[A-Z].*|divide error.*")
        ? Optional.of(speaker.group(1))
        : Optional.empty();
  }

  static boolean namesItsPlace(String words, List<String> frames) {
    return speaker(words).filter(name -> !Frames.isGeneric(name)).isPresent()
        || frames.stream()
            .limit(1)
            .anyMatch(frame -> words.matches(".*\\b" + Pattern.quote(frame) + "\\b.*"));
  }

  /** The message without numbers, addresses, paths, devices or names. */
  static String generalise(String message) {
    String words =
        message
            .lines()
            .findFirst()
            .orElse("")
            .replaceFirst("^(ufs_dirbad: )?(?:.*: )?(bad dir ino )", "$1$2")
            .replaceFirst(": \\p{XDigit}{4} \\[#\\d+\\].*", "")
            // A name may hold the closing bracket or quote too, so nothing after the opening one is
            // safe.
            .replaceFirst("[ =:(][\\['\"`<].*", "")
            .replaceFirst("(?<=\\b(?:name|path|component|string|entry)[:=]) .*", "")
            .replaceAll("[\\w./+-]*?([\\w-]+\\.[chS]):\\d+", "$1")
            .replaceAll("(?<![\\w)])/[^\\s,:;]*", "PATH")
            .replaceAll("\\b(?:(?:vtbd|md|ada|da|nd[ad]|nvd|loop)\\d|[vs]d[a-z]\\b)\\w*", "DEV")
            .replaceAll(
                "(?<![\\w.])-?(?:0x\\p{XDigit}+|\\p{XDigit}*\\d\\p{XDigit}*|f{4,}\\p{XDigit}*)\\b",
                "N")
            .replaceAll("[^ -~]", "")
            .replaceAll("\\s+", " ");
    return words
        .substring(0, Math.min(words.length(), MAX_CHARS))
        .replaceFirst("[ ,;:!.]+$", "")
        .strip();
  }
}
