package dev.baddir.triage;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Makes one report of a panic and the warning that only announces it. */
final class Faults {
  private static final int MAX_LINES_BETWEEN = 40;
  private static final Pattern BAD_DIRECTORY = Pattern.compile("(?:\\w+: )?bad dir\\w*");
  private static final Pattern LOCK_ERROR = Pattern.compile("[\\w /]+ error: (\\w+,\\d+: .*)");

  private Faults() {}

  static List<Report> in(List<Line> lines, boolean pasted) {
    List<Report> reports = new ArrayList<>();
    for (Report report : Dialect.readAll(lines, pasted)) {
      Report before = reports.isEmpty() ? null : reports.get(reports.size() - 1);
      if (before != null
          && ((before.precedesPageFault() && report.isPageFault())
              || (pasted && merge(before, report)))) {
        report.first = reports.remove(reports.size() - 1).first;
      }
      reports.add(report);
    }
    if (pasted) {
      markCrashSummaries(reports, lines);
    }
    return reports;
  }

  /** Says whether the warning announces the panic, which then has the fuller message. */
  private static boolean merge(Report warning, Report panic) {
    if (warning.kind != Finding.Kind.WARNING
        || panic.kind != Finding.Kind.PANIC
        || panic.first - warning.last > MAX_LINES_BETWEEN) {
      return false;
    }
    if (warning.message.contains("bad dir ino") && BAD_DIRECTORY.matcher(panic.message).matches()) {
      panic.message = warning.message;
      panic.source = Report.Source.KERNEL;
      return true;
    }
    Matcher lock = LOCK_ERROR.matcher(warning.message);
    return lock.matches() && panic.message.contains(lock.group(1));
  }

  /** kgdb prints the end of the message buffer, and crashinfo later prints all of it. */
  private static void markCrashSummaries(List<Report> reports, List<Line> lines) {
    boolean inside = false;
    int line = 0;
    for (Report report : reports) {
      for (; line < report.first; line++) {
        String text = lines.get(line).text();
        inside =
            text.startsWith("Unread portion of the kernel message buffer")
                || (inside && !text.startsWith("(kgdb)") && !text.startsWith("dmesg"));
      }
      report.inCrashSummary = inside;
    }
  }
}
