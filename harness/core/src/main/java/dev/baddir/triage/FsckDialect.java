package dev.baddir.triage;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** The death of a checker, as the kernel, fsck(8) or a shell announces it. */
final class FsckDialect implements Dialect {
  private static final Map<Integer, String> SIGNALS =
      Map.of(
          4,
          "SIGILL",
          6,
          "SIGABRT",
          8,
          "SIGFPE",
          9,
          "SIGKILL, having used up the memory",
          10,
          "SIGBUS",
          11,
          "SIGSEGV");

  /** The words of strsignal(3). */
  private static final Map<String, Integer> WORDS =
      Map.of(
          "Illegal instruction",
          4,
          "Abort trap",
          6,
          "Floating point exception",
          8,
          "Killed",
          9,
          "Bus error",
          10,
          "Segmentation fault",
          11,
          "segfault at",
          11);

  private static final String NAME = "(?:e2fsck|fsck[\\w.]{0,16})";
  private static final Pattern BY_NUMBER =
      Pattern.compile(
          "(?:pid \\d+ \\("
              + NAME
              + "\\).{0,60}exited on|"
              + NAME
              + "\\b.{0,80} exited with) signal (\\d{1,3}).*");
  private static final Pattern BY_WORDS =
      Pattern.compile(
          "\\b"
              + NAME
              + "(?:\\[\\d+\\])?: (?:\\S+: )?("
              + String.join("|", WORDS.keySet())
              + ").*");

  /** fsck(8) names only the disk when it checks several at once. */
  private static final Search BY_DISK =
      Search.of("(?:/\\S+|\\S+ \\(\\S+\\)|fsck\\S*): EXITED WITH SIGNAL (\\d{1,3})", "EXITED WITH");

  private static final int ECHO_LINES = 3;

  /** Other disks' checks print between the kernel's line and fsck's. */
  private static final int ECHO_LINES_AMONG_DISKS = 20;

  private final boolean pasted;

  FsckDialect(boolean pasted) {
    this.pasted = pasted;
  }

  @Override
  public List<Report> read(List<Line> lines) {
    List<Report> reports = new ArrayList<>();
    boolean echoed = false;
    for (int i = 0; i < lines.size(); i++) {
      String text = lines.get(i).text();
      boolean byDisk = BY_DISK.isIn(text);
      if (byDisk ? !pasted : !text.contains("fsck") || signalIn(text).isEmpty()) {
        continue;
      }
      // The kernel and the parent each announce one death.
      Report last = reports.isEmpty() ? null : reports.get(reports.size() - 1);
      if (last != null && (byDisk || BY_DISK.isIn(last.message))) {
        echoed =
            !echoed
                && byDisk != BY_DISK.isIn(last.message)
                && i - last.first < ECHO_LINES_AMONG_DISKS
                && signalIn(text).equals(signalIn(last.message));
      } else {
        echoed = last != null && i - last.first < ECHO_LINES;
      }
      if (!echoed) {
        Report report = new Report(Finding.Kind.CHECKER_CRASH, text, i);
        report.source = Report.Source.KERNEL;
        reports.add(report);
      }
    }
    return reports;
  }

  static Optional<Integer> signalIn(String text) {
    return BY_NUMBER
        .matcher(text)
        .results()
        .findFirst()
        .or(() -> Optional.ofNullable(BY_DISK.find(text)))
        .map(match -> Integer.parseInt(match.group(1)))
        .or(
            () ->
                BY_WORDS
                    .matcher(text)
                    .results()
                    .findFirst()
                    .map(match -> WORDS.get(match.group(1))));
  }

  static String title(int signal) {
    return "fsck died of " + SIGNALS.getOrDefault(signal, "a signal");
  }
}
