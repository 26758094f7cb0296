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
  static final Pattern OOPS =
      Pattern.compile(
          "(BUG: (?:unable to handle|kernel NULL|stack guard page).*|Unable to handle kernel.*|kernel BUG at .*|Unhandled fault: .*|PANIC: double fault.*)"
              + "|(?:Oops: |Internal error: )?((?:divide[ _]error|(?<=Internal error: )\\w+|general protection fault|invalid op(?:code|erand)|stack segment|double fault|int3|Oops)\\b.* \\[#\\d+\\].*|^(?:Oops|divide error|general protection fault|invalid operand): \\d{4}\\s*$)");
  static final Pattern PANIC = Pattern.compile("(?<!end )Kernel panic(?: - not syncing)?: (.*)");

  private static final Pattern HANG =
      Pattern.compile(
          "(?:BUG: (?:soft|workqueue) lockup|INFO: task .* (?:blocked (?:in I/O wait )?for|can't die for) more than|rcu_\\w+ (?:self-)?detected (?:expedited )?stall|Watchdog detected hard LOCKUP).*");
  private static final Pattern WARNING =
      Pattern.compile(
          "(?:WARNING: (?:CPU: \\d+ PID: |at \\S+:\\d|\\S+:\\d+ at )|UBSAN: |\\bBUG: (?:K[A-Z]{1,3}SAN|KFENCE|sleeping function|scheduling while|memory leak|Bad |spinlock|rwlock|using |MAX_|Dentry|workqueue leaked)|unregister_netdevice: waiting"
              + "|(?:INFO|WARNING|BUG): (?:possible [\\w -]+ detected|inconsistent lock state|suspicious RCU usage|bad unlock balance|held lock freed|lock held when returning|kernel stack (?:regs|frame pointer) at)|VFS: (?:Busy inodes after|Close: file count)).*");

  /** People and other kernels write these words too, so they count only with a backtrace. */
  private static final Pattern MAYBE_WARNING =
      Pattern.compile(
          "^(?:\\[ )?((?:BUG|WARNING|INFO: (?=possible|suspicious|inconsistent|trying)|VFS: (?=Busy|Close))[: ]?.*?)(?: \\])?$");

  private static final String ADDRESSES = "(?:\\[<?\\p{XDigit}{1,16}>?\\]\\s*){0,2}";
  private static final Pattern FRAME =
      Pattern.compile(
          "^\\s*(?<pc>RIP: 0010:|E?IP: |EIP is at |e?pc : |PC is at |NIP )?"
              + ADDRESSES
              + "\\(?(?<name>[a-zA-Z_][\\w.]*+)(?:\\+0x\\p{XDigit}+/0x\\p{XDigit}+|\\) from |(?= \\S+:\\d+ \\[inline\\]))(?: (?<source>[\\w./+-]+:\\d+))?");
  private static final Pattern TRACE = Pattern.compile("Call [Tt]race|[Bb]acktrace");
  private static final Pattern END =
      Pattern.compile(
          "---\\[ end |Modules linked in|RIP: 0033|</TASK>|^Code: |^=====|^(?:Allocated|Freed) by|^Uninit was|^Showing all locks");
  private static final int PATIENCE_BEFORE_FRAMES = 120;
  private static final int PATIENCE_AMONG_FRAMES = 30;

  private final List<Report> reports = new ArrayList<>();
  private final List<Report> doubtful = new ArrayList<>();
  private @Nullable Report latest;
  private boolean inTrace;
  private boolean ended;
  private int strangers;

  @Override
  public List<Report> read(List<Line> lines) {
    for (int i = 0; i < lines.size(); i++) {
      if (!opens(lines.get(i).text(), i) && latest != null && !ended) {
        follow(latest, lines.get(i).text(), i);
      }
    }
    doubtful.removeIf(report -> report.frames.isEmpty());
    return Stream.concat(reports.stream(), doubtful.stream()).toList();
  }

  static Optional<Frame> frameIn(String text) {
    Matcher frame = FRAME.matcher(text);
    return frame.find()
        ? Optional.of(Frame.of(frame.group("name"), null, null, frame.group("source")))
        : Optional.empty();
  }

  private boolean opens(String text, int index) {
    Matcher match = PANIC.matcher(text);
    boolean hasBegun =
        latest != null && !ended && latest.frames.size() < 2 && index - latest.last < 24;
    if (match.find()) {
      if (latest != null
          && match
              .group(1)
              .matches(
                  "Fatal exception.*|.*(panic_on_warn|kasan\\.fault|kmsan\\.panic).*|softlockup.*|hung_task.*")) {
        latest.kind = latest.kind == Finding.Kind.WARNING ? Finding.Kind.PANIC : latest.kind;
      } else {
        begin(reports, Finding.Kind.PANIC, match.group(1), index);
      }
    } else if (match.usePattern(OOPS).find(0)) {
      // One fault is announced in two lines.
      if (!hasBegun || inTrace || requireNonNull(latest).kind != Finding.Kind.PANIC) {
        begin(reports, Finding.Kind.PANIC, Objects.toString(match.group(1), match.group(2)), index);
      }
    } else if (match.usePattern(HANG).find(0)) {
      begin(reports, Finding.Kind.HANG, match.group(), index);
    } else if (match.usePattern(WARNING).find(0)) {
      begin(reports, Finding.Kind.WARNING, match.group().replaceFirst(" \\]$", ""), index);
    } else if (!(hasBegun && latest != null && reports.contains(latest))
        && match.usePattern(MAYBE_WARNING).find(0)) {
      begin(doubtful, Finding.Kind.WARNING, match.group(1), index);
    } else {
      return false;
    }
    return true;
  }

  private void begin(List<Report> list, Finding.Kind kind, String message, int index) {
    latest = new Report(kind, message, index);
    list.add(latest);
    inTrace = false;
    ended = false;
    strangers = 0;
  }

  private void follow(Report report, String text, int index) {
    Optional<Frame> frame = frameIn(text);
    if (frame.isPresent()) {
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
        && text.matches("(Read|Write) .*at addr.*")) {
      report.access = text.startsWith("R") ? "read" : "write";
    } else if (TRACE.matcher(text).find()) {
      inTrace = true;
      strangers = 0;
    } else {
      boolean traced = inTrace && !report.frames.isEmpty();
      ended =
          ++strangers > (traced ? PATIENCE_AMONG_FRAMES : PATIENCE_BEFORE_FRAMES)
              || (traced && END.matcher(text).find());
    }
  }
}
