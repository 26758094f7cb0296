package dev.baddir.triage;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Reads a log of any length in bounded memory. It is cut into sections, where possible at a place
 * with no report near it, and each is read alone.
 */
final class LogSections {
  private static final int ENOUGH_LINES = 4000;
  private static final int MAX_LINES = 4 * ENOUGH_LINES;
  private static final int MAX_CHARS = 4 << 20;
  private static final int QUIET_LINES = 150;

  /** A log that repeats one fault without end is cut short. */
  private static final int MAX_PER_TITLE = 100;

  private static final int MAX_FINDINGS = 5000;

  /** A section with none of these holds no report, which is far quicker to tell than to read it. */
  private static final List<String> SIGNS =
      List.of(
          "anic",
          "PANIC",
          "+0x",
          "atal ",
          "BUG",
          "WARNING",
          "INFO: ",
          "Oops",
          "San: ",
          "SAN: ",
          "fsck",
          "bad dir",
          "lock",
          "fault",
          "error",
          "stall",
          "witness",
          "Stopped ",
          "trap",
          "nable to",
          "netdevice",
          "invalid op",
          "LOCKUP");

  private final Symbols symbols;
  private final boolean pasted;
  private final List<String> section = new ArrayList<>();
  private final List<Finding> findings = new ArrayList<>();
  private final Map<String, Integer> counts = new HashMap<>();
  private int chars;
  private int lastSign = -1;

  LogSections(Symbols symbols, boolean pasted) {
    this.symbols = symbols;
    this.pasted = pasted;
  }

  void add(String line) {
    section.add(line);
    chars += line.length();
    lastSign = SIGNS.stream().anyMatch(line::contains) ? section.size() : lastSign;
    boolean quiet =
        section.size() - lastSign > QUIET_LINES
            || line.contains("KDB: enter")
            || line.contains("---[ end ");
    if ((quiet && section.size() >= ENOUGH_LINES)
        || section.size() >= MAX_LINES
        || chars >= MAX_CHARS) {
      read();
    }
  }

  private void read() {
    List<Line> lines = lastSign < 0 ? List.of() : LogLines.of(section, pasted);
    for (Report report : findings.size() < MAX_FINDINGS ? faultsIn(lines) : List.<Report>of()) {
      Finding finding = report.toFinding(lines, symbols);
      if (counts.merge(finding.kind() + finding.title(), 1, Integer::sum) <= MAX_PER_TITLE) {
        findings.add(finding);
      }
    }
    section.clear();
    chars = 0;
    lastSign = -1;
  }

  /** One report for each fault. A warning that only announces a panic becomes part of that. */
  private static List<Report> faultsIn(List<Line> lines) {
    List<Report> reports = new ArrayList<>();
    for (Report report : Dialect.readAll(lines)) {
      int last = reports.size() - 1;
      if (last >= 0 && reports.get(last).precedesPageFault() && report.isPageFault()) {
        report.first = reports.remove(last).first;
      }
      reports.add(report);
    }
    return reports;
  }

  List<Finding> finish() {
    read();
    // A crash dump's summary and savecore repeat the message of a panic that has its backtrace.
    Set<String> traced =
        findings.stream()
            .filter(finding -> !finding.frames().isEmpty())
            .map(Finding::message)
            .collect(Collectors.toSet());
    Set<Finding> seen = new HashSet<>();
    return findings.stream()
        .filter(
            finding ->
                !finding.frames().isEmpty()
                    || (!traced.contains(finding.message()) && seen.add(finding)))
        .toList();
  }
}
