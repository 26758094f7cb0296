package dev.baddir.triage;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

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
          "+0x",
          "anic",
          "PANIC",
          "SIGNAL",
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
  private final List<Sighting> sightings = new ArrayList<>();

  /** The outlines of reports whose title has been seen often enough. */
  private final Set<List<Object>> exhausted = new HashSet<>();

  private final Base64Parts mail = new Base64Parts(this::addPlain);
  private int chars;
  private int lastSign = -1;

  LogSections(Symbols symbols, boolean pasted) {
    this.symbols = symbols;
    this.pasted = pasted;
  }

  void add(String line) {
    if (!pasted) {
      addPlain(line);
    } else if (!line.isBlank()) {
      mail.add(line);
    }
  }

  private void addPlain(String line) {
    if (pasted && line.isBlank()) {
      return;
    }
    section.add(line);
    chars += line.length();
    lastSign = Search.containsAny(line, SIGNS) ? section.size() : lastSign;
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
    if (lastSign >= 0 && findings.size() < MAX_FINDINGS) {
      List<Line> lines = LogLines.of(pasted ? Markup.undo(section) : section, pasted);
      Faults.in(lines, pasted).forEach(report -> add(report, lines));
    }
    section.clear();
    chars = 0;
    lastSign = -1;
  }

  private void add(Report report, List<Line> lines) {
    if (!exhausted.isEmpty() && exhausted.contains(report.outline())) {
      return;
    }
    Finding finding = report.toFinding(lines, symbols);
    if (counts.merge(finding.kind() + finding.title(), 1, Integer::sum) <= MAX_PER_TITLE) {
      findings.add(finding);
      if (pasted) {
        sightings.add(new Sighting(finding, report));
      }
    } else if (exhausted.size() < MAX_FINDINGS) {
      exhausted.add(report.outline());
    }
  }

  List<Finding> finish() {
    if (pasted) {
      mail.finish();
    }
    read();
    return pasted ? Repeats.removeFromPaste(sightings) : Repeats.removeFromConsole(findings);
  }
}
