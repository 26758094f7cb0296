package dev.baddir.triage;

import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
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

  private static final Pattern SANITIZED = Pattern.compile("^BUG: K\\w+: .* in ([a-zA-Z_]\\w*)");
  private static final Pattern NO_SPEAKER = Pattern.compile("[A-Z].*|divide error.*");
  private static final Pattern TRAILING = Pattern.compile("[ ,;:!.]+$");

  /** Messages that are long, or that differ between releases of a kernel. */
  private static final List<UnaryOperator<String>> WORDINGS =
      List.of(
          first("^(?:/.*: )?bad dir ino ", BAD_DIRECTORY, "bad dir"),
          first("^ASan: Invalid access, \\d+-byte (\\w+) .*", "ASan: invalid $1", "ASan"),
          first("^Caught invalid memory access at .*", "ASan: invalid access", "Caught"),
          first("^MSan: Uninitialized .*", "MSan: uninitialized memory", "MSan"),
          first("^BUG: (K[A-Z]+: .*?) (?:in|on address) .*", "$1", "BUG"),
          first(
              "^(WARNING)(?:: CPU|: at |: \\S+:\\d+ at ).*|^(kernel BUG) at .*|^(UBSAN: .*?) in .*",
              "$1$2$3",
              "WARNING",
              "BUG",
              "UBSAN"),
          first("^(acquiring duplicate lock of same type: )\"(.*)\"", "$1$2", "acquiring"));

  /** What differs between two occurrences of one fault. */
  private static final List<UnaryOperator<String>> PARTICULARS =
      List.of(
          first("^(ufs_dirbad: )?(?:.*: )?(bad dir ino )", "$1$2", "bad dir"),
          first(": \\p{XDigit}{4} \\[#\\d+\\].*", "", "[#"),
          // A name may hold the closing bracket or quote too, so nothing after the opening one is
          // safe.
          first("[ =:(][\\['\"`<].*", "", "[", "'", "\"", "`", "<"),
          first(
              "(?<=\\b(?:name|path|component|string|entry)[:=]) .*",
              "",
              "name",
              "path",
              "component",
              "string",
              "entry:",
              "entry="),
          all("[\\w./+-]*?([\\w-]+\\.[chS]):\\d+", "$1", "."),
          all("(?<![\\w)])/[^\\s,:;]*", "PATH", "/"),
          all("\\b(?:(?:vtbd|md|ada|da|nd[ad]|nvd|loop)\\d|[vs]d[a-z]\\b)\\w*", "DEV"),
          all(
              "(?<![\\w.])-?(?:0x\\p{XDigit}+|\\p{XDigit}*\\d\\p{XDigit}*|f{4,}\\p{XDigit}*)\\b",
              "N"),
          all("[^ -~]", ""),
          all("\\s+", " ", "  "));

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
        SANITIZED.matcher(report.message).results().findFirst().map(match -> match.group(1));
    // Unless that is only a helper, it is surer than a backtrace into which another may have run.
    return named
        .filter(
            function ->
                !Frames.isGeneric(function)
                    && !report.inlined.contains(function)
                    && !frames.contains(function))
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
    return isBadAccess(message) ? "page fault" : generalise(rewrite(message, WORDINGS));
  }

  /** The function that a message starts by naming. */
  static Optional<String> speaker(String message) {
    Matcher speaker = SPEAKER.matcher(message);
    return speaker.lookingAt() && !NO_SPEAKER.matcher(message).matches()
        ? Optional.of(speaker.group(1))
        : Optional.empty();
  }

  static boolean namesItsPlace(String words, List<String> frames) {
    return speaker(words).filter(name -> !Frames.isGeneric(name)).isPresent()
        || frames.stream()
            .limit(1)
            .anyMatch(
                frame ->
                    words.contains(frame)
                        && words.matches(".*\\b" + Pattern.quote(frame) + "\\b.*"));
  }

  /** The message without numbers, addresses, paths, devices or names. */
  static String generalise(String message) {
    String words = rewrite(message.lines().findFirst().orElse(""), PARTICULARS);
    return TRAILING
        .matcher(words.substring(0, Math.min(words.length(), MAX_CHARS)))
        .replaceFirst("")
        .strip();
  }

  private static String rewrite(String text, List<UnaryOperator<String>> rules) {
    String result = text;
    for (UnaryOperator<String> rule : rules) {
      result = rule.apply(result);
    }
    return result;
  }

  private static UnaryOperator<String> first(String regex, String replacement, String... words) {
    Search search = Search.of(regex, words);
    return text -> search.replaceFirst(text, replacement);
  }

  private static UnaryOperator<String> all(String regex, String replacement) {
    Pattern pattern = Pattern.compile(regex);
    return text -> pattern.matcher(text).replaceAll(replacement);
  }

  private static UnaryOperator<String> all(String regex, String replacement, String word) {
    Search search = Search.of(regex, word);
    return text -> search.replaceAll(text, replacement);
  }
}
