package dev.baddir.triage;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Linux's oopses, panics, warnings, stalls and sanitizer reports. */
final class LinuxDialect implements Dialect {
  static final Search OOPS =
      Search.of(
          "(BUG: (?:unable to handle|kernel NULL|stack guard page).*|Unable to handle kernel.*|kernel BUG at .*|Unhandled fault: .*|PANIC: double fault.*)"
              + "|(?:Oops: |Internal error: )?((?:divide[ _]error|(?<=Internal error: )\\w+|general protection fault|invalid op(?:code|erand)|stack segment|double fault|int3|Oops)\\b.* \\[#\\d+\\].*|^(?:Oops|divide error|general protection fault|invalid operand): \\d{4}\\s*$)",
          "BUG",
          "Unable to",
          "Unhandled",
          "PANIC",
          "[#",
          "Oops",
          "divide error",
          "general protection",
          "invalid operand");
  static final Search PANIC =
      Search.of("(?<!end )Kernel panic(?: - not syncing)?: (.*)", "Kernel panic");

  private static final Search HANG =
      Search.of(
          "(?:BUG: (?:soft|workqueue) lockup|INFO: task .* (?:blocked (?:in I/O wait )?for|can't die for) more than|rcu_\\w+ (?:self-)?detected (?:expedited )?stall|Watchdog detected hard LOCKUP).*",
          "lockup",
          "INFO: task",
          "stall",
          "LOCKUP");
  private static final Search WARNING =
      Search.of(
          "(?:WARNING: (?:CPU: \\d+ PID: |at \\S+:\\d|\\S+:\\d+ at )|UBSAN: |\\bBUG: (?:K[A-Z]{1,3}SAN|KFENCE|sleeping function|scheduling while|memory leak|Bad |spinlock|rwlock|using |MAX_|Dentry|workqueue leaked)|unregister_netdevice: waiting"
              + "|(?:INFO|WARNING|BUG): (?:possible [\\w -]+ detected|inconsistent lock state|suspicious RCU usage|bad unlock balance|held lock freed|lock held when returning|kernel stack (?:regs|frame pointer) at)|VFS: (?:Busy inodes after|Close: file count)).*",
          "WARNING: ",
          "UBSAN: ",
          "BUG: ",
          "INFO: ",
          "VFS: ",
          "unregister_netdevice");

  /** People and other kernels write these words too, so they count only with a backtrace. */
  private static final Search MAYBE_WARNING =
      Search.of(
          "^(?:\\[ )?((?:BUG|WARNING|INFO: (?=possible|suspicious|inconsistent|trying)|VFS: (?=Busy|Close))[: ]?.*?)(?: \\])?$",
          "BUG",
          "WARNING",
          "INFO: ",
          "VFS: ");

  private static final String ADDRESSES = "(?:\\[<?\\p{XDigit}{1,16}>?\\]\\s*){0,2}";
  private static final Pattern FRAME =
      Pattern.compile(
          "^\\s*(?<pc>RIP: 0010:|E?IP: |EIP is at |e?pc : |PC is at |NIP )?"
              + ADDRESSES
              + "\\(?(?<name>[a-zA-Z_][\\w.]*+)(?:\\+0x\\p{XDigit}+/0x\\p{XDigit}+|\\) from |(?= \\S+:\\d+ \\[inline\\]))(?: (?<source>[\\w./+-]+:\\d+))?");
  private static final Search TRACE = Search.of("Call [Tt]race|[Bb]acktrace", "Call ", "acktrace");
  private static final Search END =
      Search.of(
          "---\\[ end |Modules linked in|RIP: 0033|</TASK>|^Code: |^=====|^(?:Allocated|Freed) by|^Uninit was|^Showing all locks",
          "---[ end ",
          "Modules linked",
          "RIP: 0033",
          "</TASK>",
          "Code: ",
          "=====",
          "ed by",
          "Uninit was",
          "Showing all");
  private static final List<String> FRAME_WORDS = List.of("/0x", ") from ", "[inline]");
  private static final Pattern PROGRAM_COUNTER =
      Pattern.compile("RIP: |E?IP[: ]|e?pc : |PC is|NIP ");
  private static final Pattern CONSEQUENCE =
      Pattern.compile(
          "Fatal exception.*|.*(panic_on_warn|kasan\\.fault|kmsan\\.panic).*|softlockup.*|hung_task.*");

  /** The panic with which an oops ends on arm64, in init or in an interrupt. */
  private static final Pattern END_OF_OOPS =
      Pattern.compile(".*: Fatal exception.*|Attempted to kill .*|Aiee, killing .*");

  /** Reports whose own frames all come after "Call Trace", but for the program counter. */
  private static final Pattern HAS_CALL_TRACE =
      Pattern.compile("UBSAN|BUG: (?:KASAN|sleeping|scheduling|using)|WARNING: CPU");

  private static final Search UPTIME = Search.of("\\[ *(\\d+\\.\\d{6,})\\]", "[");
  private static final int MAX_LINES_IN_STANZA = 24;
  private static final int PATIENCE_BEFORE_FRAMES = 120;
  private static final int PATIENCE_AMONG_FRAMES = 30;

  private final List<Report> reports = new ArrayList<>();
  private final List<Report> doubtful = new ArrayList<>();
  private @Nullable Report latest;
  private boolean inTrace;
  private boolean ended;
  private int strangers;
  private final boolean pasted;

  /** Whether the latest report is an oops, and whether it still lacks its line with the count. */
  private boolean isOops;

  private boolean awaitsSecondStanza;
  private boolean inOtherStack;
  private boolean sawCallTrace;
  private final List<Frame> atProgramCounter = new ArrayList<>();

  LinuxDialect(boolean pasted) {
    this.pasted = pasted;
  }

  @Override
  public List<Report> read(List<Line> lines) {
    for (int i = 0; i < lines.size(); i++) {
      if (!opens(lines.get(i).text(), i) && latest != null && !ended) {
        follow(latest, lines.get(i).text(), i);
      }
    }
    doubtful.removeIf(report -> report.frames.isEmpty());
    List<Report> all = Stream.concat(reports.stream(), doubtful.stream()).toList();
    for (Report report : all) {
      Matcher uptime = UPTIME.find(lines.get(report.first).raw());
      report.time = uptime == null || report.frames.isEmpty() ? "" : uptime.group(1);
      if (uptime != null || !report.frames.isEmpty()) {
        report.source = Report.Source.KERNEL;
      }
    }
    return all;
  }

  static Optional<Frame> frameIn(String text) {
    if (!Search.containsAny(text, FRAME_WORDS)) {
      return Optional.empty();
    }
    Matcher frame = FRAME.matcher(text);
    return frame.lookingAt()
        ? Optional.of(Frame.of(frame.group("name"), null, null, frame.group("source")))
        : Optional.empty();
  }

  private boolean opens(String text, int index) {
    Matcher match;
    if ((match = PANIC.find(text)) != null) {
      panic(match.group(1), index);
    } else if ((match = OOPS.find(text)) != null) {
      oops(match, index);
    } else if ((match = HANG.find(text)) != null) {
      begin(reports, Finding.Kind.HANG, match.group(), index);
    } else if ((match = WARNING.find(text)) != null) {
      warning(match.group(), index);
    } else if ((match = MAYBE_WARNING.find(text)) != null
        && !(hasJustBegun(index)
            && !reports.isEmpty()
            && reports.get(reports.size() - 1).equals(latest))) {
      begin(doubtful, Finding.Kind.WARNING, match.group(1), index);
    } else {
      return false;
    }
    return true;
  }

  private boolean hasJustBegun(int index) {
    return latest != null
        && !ended
        && latest.frames.size() < 2
        && index - latest.last < MAX_LINES_IN_STANZA;
  }

  private void panic(String message, int index) {
    boolean repeatsWarning =
        pasted
            && latest != null
            && latest.kind == Finding.Kind.WARNING
            && hasJustBegun(index)
            && latest.message.contains(message);
    if (latest != null && (repeatsWarning || CONSEQUENCE.matcher(message).matches())) {
      latest.kind = latest.kind == Finding.Kind.WARNING ? Finding.Kind.PANIC : latest.kind;
    } else if (!(pasted && isOops && END_OF_OOPS.matcher(message).matches())) {
      begin(reports, Finding.Kind.PANIC, message, index);
    }
  }

  /** One fault is announced in two lines: what happened, and then a line with a count. */
  private void oops(Matcher match, int index) {
    boolean isFirstLine = match.group(1) != null;
    boolean continues =
        hasJustBegun(index) && !inTrace && requireNonNull(latest).kind == Finding.Kind.PANIC;
    if (pasted && latest != null) {
      boolean untraced = !ended && latest.frames.isEmpty();
      boolean isSecondStanza = awaitsSecondStanza && !isFirstLine && untraced;
      continues = isSecondStanza || (continues && isOops && (untraced || awaitsSecondStanza));
    }
    if (!continues) {
      begin(reports, Finding.Kind.PANIC, Objects.toString(match.group(1), match.group(2)), index);
    }
    isOops = true;
    awaitsSecondStanza = isFirstLine;
  }

  private void warning(String line, int index) {
    String message = line.endsWith(" ]") ? line.substring(0, line.length() - 2) : line;
    // With line numbers added, the first line is repeated for each function that was inlined.
    if (pasted
        && latest != null
        && latest.last == index - 1
        && latest.message.endsWith("[inline]")) {
      latest.message = message.strip();
      latest.last = index;
    } else {
      begin(reports, Finding.Kind.WARNING, message, index);
    }
  }

  private void begin(List<Report> list, Finding.Kind kind, String message, int index) {
    latest = new Report(kind, message, index);
    list.add(latest);
    inTrace = false;
    ended = false;
    strangers = 0;
    isOops = false;
    awaitsSecondStanza = false;
    inOtherStack = false;
    sawCallTrace = false;
    atProgramCounter.clear();
  }

  /** Whether a line belongs to a stack that is not the fault's. Drops such frames in hindsight. */
  private boolean isOfAnotherStack(Report report, String text) {
    if (text.startsWith("Preemption disabled at")) {
      inOtherStack = true;
    } else if (text.startsWith("CPU: ")) {
      inOtherStack = false;
    } else if (text.regionMatches(true, 0, "Call Trace", 0, 10)) {
      if (!sawCallTrace && (isOops || HAS_CALL_TRACE.matcher(report.message).lookingAt())) {
        report.frames.retainAll(atProgramCounter);
      }
      inOtherStack = false;
      sawCallTrace = true;
    }
    return inOtherStack;
  }

  private void note(Report report, Frame frame, String text) {
    if (text.contains("[inline]")) {
      report.inlined.add(frame.function());
    } else {
      report.inlined.remove(frame.function());
    }
    if (!sawCallTrace && PROGRAM_COUNTER.matcher(text).lookingAt()) {
      atProgramCounter.add(frame);
    }
  }

  private void follow(Report report, String text, int index) {
    Optional<Frame> frame = frameIn(text);
    if (pasted && isOfAnotherStack(report, text) && frame.isPresent()) {
      report.last = index;
    } else if (frame.isPresent()) {
      if (pasted) {
        note(report, frame.get(), text);
      }
      // The function that faulted is named once by the program counter, and again in the trace.
      boolean isEcho =
          !report.frames.isEmpty()
              && report
                  .frames
                  .get(report.frames.size() - 1)
                  .function()
                  .equals(frame.get().function());
      if (!isEcho) {
        report.add(frame.get(), index);
      }
      inTrace |= report.frames.size() > 3;
      strangers = 0;
    } else if (report.message.startsWith("BUG: KASAN")
        && report.frames.isEmpty()
        && text.contains("at addr")
        && text.matches("(Read|Write) .*at addr.*")) {
      report.access = text.startsWith("R") ? "read" : "write";
    } else if (TRACE.isIn(text)) {
      inTrace = true;
      strangers = 0;
    } else {
      boolean traced = inTrace && !report.frames.isEmpty();
      ended =
          ++strangers > (traced ? PATIENCE_AMONG_FRAMES : PATIENCE_BEFORE_FRAMES)
              || (traced && END.isIn(text));
    }
  }
}
