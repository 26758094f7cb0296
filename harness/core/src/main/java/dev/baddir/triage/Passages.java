package dev.baddir.triage;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Reads a log of any length in bounded memory. It is cut into passages, where possible at a place
 * with no report near it, and each is read alone.
 */
final class Passages {
  private static final int ENOUGH_LINES = 4000;
  private static final int MAX_LINES = 4 * ENOUGH_LINES;
  private static final int MAX_CHARS = 4 << 20;
  private static final int QUIET_LINES = 150;

  /** A log that repeats one fault without end is cut short. */
  private static final int MAX_PER_TITLE = 100;

  private static final int MAX_FINDINGS = 5000;

  /** A passage with none of these holds no report, which is far quicker to tell than to read it. */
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
  private final List<String> passage = new ArrayList<>();
  private final List<Finding> findings = new ArrayList<>();
  private final Map<String, Integer> counts = new HashMap<>();
  private int chars;
  private int lastSign = -1;

  Passages(Symbols symbols, boolean pasted) {
    this.symbols = symbols;
    this.pasted = pasted;
  }

  void add(String line) {
    passage.add(line);
    chars += line.length();
    lastSign = SIGNS.stream().anyMatch(line::contains) ? passage.size() : lastSign;
    boolean quiet =
        passage.size() - lastSign > QUIET_LINES
            || line.contains("KDB: enter")
            || line.contains("---[ end ");
    if ((quiet && passage.size() >= ENOUGH_LINES)
        || passage.size() >= MAX_LINES
        || chars >= MAX_CHARS) {
      read();
    }
  }

  private void read() {
    List<Line> lines = lastSign < 0 ? List.of() : LogLines.of(passage, pasted);
    for (Report report :
        findings.size() < MAX_FINDINGS ? Dialect.readAll(lines) : List.<Report>of()) {
      Finding finding = report.toFinding(lines, symbols);
      if (counts.merge(finding.kind() + finding.title(), 1, Integer::sum) <= MAX_PER_TITLE) {
        findings.add(finding);
      }
    }
    passage.clear();
    chars = 0;
    lastSign = -1;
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
