package dev.baddir.triage;

import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reduces a message to what all occurrences of its cause have in common. */
final class Titles {
  private static final int MAX_CHARS = 120;

  /** One wild pointer is reported in any of these ways, by where it happens to point. */
  private static final Pattern BAD_ACCESS =
      Pattern.compile(
          "page fault|general protection fault|vm_fault(?:_\\w+)?: fault on nofault|vm_fault failed|data abort|BUG: (?:unable to handle|kernel NULL)|Unable to handle kernel");

  private static final Pattern SPEAKER = Pattern.compile("(\\w+_\\w+|\\w+(?=:))");

  private Titles() {}

  static String of(String message, List<String> frames) {
    String words = BAD_ACCESS.matcher(message).lookingAt() ? "page fault" : generalise(message);
    Matcher speaker = SPEAKER.matcher(words);
    boolean namesItsPlace =
        speaker.lookingAt()
            && !Frames.isGeneric(speaker.group(1))
            && !words.matches("[A-Z].*|divide error.*");
    return namesItsPlace
            || frames.stream()
                .limit(1)
                .anyMatch(frame -> words.matches(".*\\b" + Pattern.quote(frame) + "\\b.*"))
        ? words
        : words + Frames.culprit(frames).map(frame -> " in " + frame).orElse("");
  }

  /** The message without numbers, addresses, paths, devices or names. */
  static String generalise(String message) {
    String words =
        message
            .lines()
            .findFirst()
            .orElse("")
            .replaceFirst("^(ufs_dirbad: )?.*: (bad dir ino )", "$1$2")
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
