package dev.baddir.triage;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The panics, traps and warnings of FreeBSD, and those of NetBSD and OpenBSD, which are akin. */
final class BsdDialect implements Dialect {
  static final Search PANIC =
      Search.of(
          "(?<!_|\\.on|\\d\\]: |enter: |Kernel )(?:panic|Panic String): (.*)",
          "panic: ",
          "Panic String: ");
  static final Search TRAP =
      Search.of(
          "Fatal (?:trap \\d+: (.*?) while in kernel mode|(double fault|data abort))", "Fatal ");

  private static final Search OTHER_TRAP =
      Search.of(
          "^(?:kernel: (.{1,40}) trap, code=|fatal (.{1,40}) in supervisor mode|(uvm_fault)\\(0x.* -> )",
          "trap, code=",
          "supervisor mode",
          "uvm_fault");
  private static final Search WARNING =
      Search.of(
          "(?:lock order reversal:|acquiring duplicate lock of same type|^witness: |^[AM]San: |^UBSan: |^KASAN: invalid |^\\w+ error: \\w+,\\d+: ).*|^.* with the following non-sleepable locks held.*",
          "reversal:",
          "acquiring dup",
          "witness: ",
          "San: ",
          "KASAN: invalid",
          " error: ",
          "locks held");
  private static final Search BAD_DIRECTORY =
      Search.of("(?:/.*: )?bad dir ino \\d+ at offset \\d+: .*", "bad dir ino");
  private static final Search LOCK =
      Search.of("^\\s*(?:1st|2nd|3rd) 0x\\p{XDigit}+ (.*?) \\(", "1st ", "2nd ", "3rd ");
  private static final Search TRAP_ADDRESS =
      Search.of(
          "^(?:instruction pointer\\s*= 0x\\p{XDigit}+:|--- trap 0x\\p{XDigit}+, [re]ip = )0x(\\p{XDigit}{1,16})\\b",
          "instruction pointer",
          "--- trap");

  /** What the kernel prints straight after a panic's message. */
  private static final Search AFTER_PANIC =
      Search.of(
          "^\\s*(?:(?:cpuid|time) = \\d+\\s*$|KDB: |cpu\\d+: Begin traceback|Starting stack trace|Stopped at)",
          " = ",
          "KDB: ",
          "Begin traceback",
          "Starting stack",
          "Stopped at");

  private static final Search PROGRAM =
      Search.of(
          "^goroutine \\d+ .*\\[|^\\[signal SIG|\\.go:\\d+|RUST_BACKTRACE|panicked at|\\.rs:\\d+|panic: runtime error",
          "goroutine",
          "[signal",
          ".go:",
          "RUST_",
          "panicked",
          ".rs:",
          "runtime error");

  /** Values that UFS prints on the line before it panics. */
  private static final Search DETAILS = Search.of("^\\w+ = \\S+, \\w+ = ", " = ");

  private static final Search END =
      Search.of(
          "KDB: enter|Uptime: |^(?:ddb|db).{0,24}> |--- syscall|---<<BOOT|End traceback|^end (?:trace|of kernel)|^End of stack trace",
          "KDB: enter",
          "Uptime: ",
          "> ",
          "---",
          "End ",
          "end ");

  private static final Search NUMBERED = Search.of("^\\s*#\\d+ ", "#");
  private static final Search FIRST_FRAME = Search.of("^\\s*#0\\s", "#0");
  private static final Search AFTER_MESSAGE = Search.of("^\\s*(?:cpuid|time) = ", " = ");
  private static final Pattern SUBJECT = Pattern.compile("(?i)(?:subject|re):");
  private static final Pattern NO_PROSE =
      Pattern.compile("\\s*|.*reboot after |.*> |\\*?cpu\\d+: ");
  private static final List<String> PANIC_FUNCTIONS = List.of("panic", "vpanic", "trap_fatal");

  /** Strangers between a report's first line and its backtrace, and then within the backtrace. */
  private static final int PATIENCE_BEFORE_FRAMES = 80;

  private static final int PATIENCE_AMONG_FRAMES = 30;
  private static final int MAX_MESSAGE_LINES = 8;

  private final List<Report> reports = new ArrayList<>();

  /** Panics that prose or a subject line speaks of. They count if the log holds no real one. */
  private final List<Report> mentions = new ArrayList<>();

  /** Backtraces that no message came before. */
  private final List<Report> orphans = new ArrayList<>();

  private List<Line> lines = List.of();
  private @Nullable Report open;
  private boolean awaitsPanicLine;
  private int strangers;
  private final boolean pasted;

  /** The stack of a thread that slept with a mutex. The panic is that of a thread that waited. */
  private @Nullable Report sleeper;

  private final Map<Report, Report> sleepers = new HashMap<>();

  BsdDialect(boolean pasted) {
    this.pasted = pasted;
  }

  @Override
  public List<Report> read(List<Line> all) {
    lines = all;
    for (int i = 0; i < lines.size(); i++) {
      if (!opens(i)) {
        follow(i);
      }
    }
    for (Report report : reports) {
      if (hasPanicked(report) || report.trapAddress != 0 || !report.locks.isEmpty()) {
        report.source = Report.Source.KERNEL;
      }
    }
    orphans.forEach(this::adopt);
    if (reports.stream().noneMatch(report -> report.kind == Finding.Kind.PANIC)) {
      reports.addAll(mentions);
    }
    if (pasted) {
      reports.forEach(this::keepOwnFrames);
    }
    return reports;
  }

  private static boolean hasPanicked(Report report) {
    return panicFrame(report) >= 0;
  }

  private static int panicFrame(Report report) {
    for (int i = 0; i < report.frames.size(); i++) {
      if (PANIC_FUNCTIONS.contains(report.frames.get(i).function())) {
        return i;
      }
    }
    return -1;
  }

  /** Leaves the frames that can be to blame, and the machinery from the panic on. */
  private void keepOwnFrames(Report report) {
    Report owner = sleepers.get(report);
    if (owner != null) {
      report.frames.clear();
      report.frames.addAll(owner.frames);
      report.first = owner.first;
    } else if (report.kind == Finding.Kind.PANIC) {
      int start = panicFrame(report);
      // A panic's own stack starts in the machinery, so what comes before is another's.
      if (start > 0 && !Frames.isMachinery(report.frames.get(0).function())) {
        report.frames.subList(0, start).clear();
      }
      report.frames.removeIf(Frames::isAssertionHelper);
    }
    // kgdb prints no offsets, and gives a function that was inlined a frame of its own.
    report.frames.stream()
        .filter(frame -> frame.offset() < 0 && frame.location().contains(".h:"))
        .forEach(frame -> report.inlined.add(frame.function()));
  }

  private boolean opens(int index) {
    String text = lines.get(index).text();
    Matcher match;
    if ((match = PANIC.find(text)) != null && !NUMBERED.isIn(text)) {
      panic(index, match.group(1), text.substring(0, match.start()));
    } else if ((match = TRAP.find(text)) != null || (match = OTHER_TRAP.find(text)) != null) {
      if (open == null || !awaitsPanicLine || index - open.last > 2 || text.contains("Fatal")) {
        String words =
            IntStream.rangeClosed(1, match.groupCount())
                .mapToObj(match::group)
                .filter(Objects::nonNull)
                .findFirst()
                .orElse("");
        begin(reports, Finding.Kind.PANIC, words, index);
        awaitsPanicLine = true;
      }
    } else if ((match = BAD_DIRECTORY.find(text)) != null) {
      reports.add(new Report(Finding.Kind.WARNING, match.group(), index));
      open = null;
    } else if ((match = WARNING.find(text)) != null) {
      begin(reports, Finding.Kind.WARNING, match.group(), index);
    } else if (pasted && text.contains("Sleeping thread (") && text.contains(" owns ")) {
      sleeper = begin(new ArrayList<>(), Finding.Kind.WARNING, text, index);
    } else {
      return false;
    }
    return true;
  }

  private Report begin(List<Report> list, Finding.Kind kind, String message, int index) {
    open = new Report(kind, message, index);
    list.add(open);
    awaitsPanicLine = false;
    strangers = 0;
    return open;
  }

  private void panic(int index, String first, String before) {
    StringBuilder whole = new StringBuilder(first);
    int end = index + 1;
    for (;
        end < Math.min(lines.size(), index + MAX_MESSAGE_LINES) && !endsMessage(lines.get(end));
        end++) {
      whole
          .append(!whole.isEmpty() && whole.charAt(whole.length() - 1) == ' ' ? "" : " ")
          .append(lines.get(end).text());
    }
    boolean fromKernel =
        end < lines.size()
            && (lines.get(end).has(AFTER_PANIC) || BsdFrames.in(lines.get(end).text()).isPresent());
    // A message that was wrapped, or that holds a line feed, runs up to FreeBSD's next line.
    boolean wrapped = fromKernel && lines.get(end).has(AFTER_MESSAGE);
    boolean certain =
        wrapped || (fromKernel && end == index + 1 && lines.get(end).has(AFTER_PANIC));
    boolean alone = NO_PROSE.matcher(before).matches();
    Optional<String> quoted =
        pasted
            ? Prose.quotation(before, first, lines.subList(index + 1, lines.size()))
            : Optional.empty();
    String message = quoted.orElse(wrapped ? whole.toString() : first);
    if (pasted && !certain && quoted.isEmpty()) {
      message = Prose.withoutRemark(message, !alone);
    }
    if (pasted && !certain && !alone && open != null && open.source == Report.Source.KERNEL) {
      return; // A remark between the lines of a report.
    }
    if (open != null && awaitsPanicLine && open.frames.isEmpty()) {
      open.message = message.matches("trap\\b.*") ? open.message : message.strip();
      open.source = certain ? Report.Source.KERNEL : open.source;
      open.last = index;
      awaitsPanicLine = false;
    } else if (!fromKernel
        && lines.subList(index, Math.min(lines.size(), index + 12)).stream()
            .anyMatch(line -> line.has(PROGRAM))) {
      open = null;
    } else if (alone || (fromKernel && !SUBJECT.matcher(before).find())) {
      Report report = begin(reports, Finding.Kind.PANIC, message, index);
      report.first -= index > 0 && lines.get(index - 1).has(DETAILS) ? 1 : 0;
      report.source = certain ? Report.Source.KERNEL : Report.Source.UNKNOWN;
      if (sleeper != null && !sleeper.frames.isEmpty() && message.startsWith("sleeping thread")) {
        sleepers.put(report, sleeper);
        sleeper = null;
      }
    } else if (pasted) {
      boolean delimited = quoted.isPresent() || first.contains("\t");
      begin(mentions, Finding.Kind.PANIC, message, index).source =
          delimited ? Report.Source.UNKNOWN : Report.Source.SENTENCE;
    } else {
      String quote = before.isEmpty() ? "" : before.substring(before.length() - 1);
      int pair = "\"'`“‘«(".indexOf(quote);
      int close = pair < 0 ? -1 : first.lastIndexOf("\"'`”’»)".charAt(pair));
      begin(mentions, Finding.Kind.PANIC, close < 0 ? first : first.substring(0, close), index);
    }
  }

  static boolean endsMessage(Line line) {
    return line.has(AFTER_PANIC)
        || line.has(PANIC)
        || line.has(TRAP)
        || BsdFrames.in(line.text()).isPresent();
  }

  private void follow(int index) {
    String text = lines.get(index).withoutPrompt();
    Optional<Frame> frame = BsdFrames.in(text);
    Optional<Frame> stop = BsdFrames.stoppedAt(text);
    if (frame.isPresent()) {
      frame(frame.get(), FIRST_FRAME.isIn(text), index);
    } else if (stop.isPresent() && (open == null || open.kind != Finding.Kind.PANIC)) {
      boolean isEcho = !reports.isEmpty() && index - reports.get(reports.size() - 1).last < 8;
      if (!isEcho && !Frames.isMachinery(stop.get().function())) {
        begin(orphans, Finding.Kind.PANIC, "stopped in " + stop.get().function(), index);
      }
    } else if (open != null) {
      detail(open, text, index);
    }
  }

  private void frame(Frame frame, boolean isFirst, int index) {
    boolean ofWitness = frame.function().startsWith("witness_");
    if (open != null
        && isFirst
        && (!open.frames.isEmpty() || (ofWitness && open.kind == Finding.Kind.PANIC))) {
      // The same stack again from another tool, or the tail of another report.
      boolean mayBeItsOwn = pasted && open.kind == Finding.Kind.PANIC && !hasPanicked(open);
      if (mayBeItsOwn) {
        begin(orphans, Finding.Kind.PANIC, "", index);
      } else {
        begin(new ArrayList<>(), Finding.Kind.WARNING, "", index);
      }
    }
    Report report = open == null ? begin(orphans, Finding.Kind.PANIC, "", index) : open;
    report.add(frame, index);
    strangers = 0;
  }

  private void detail(Report report, String text, int index) {
    if (report.time.isEmpty() && report.frames.isEmpty() && text.startsWith("time = ")) {
      report.time = text.strip();
    }
    Matcher match = LOCK.find(text);
    if (match != null) {
      report.locks.add(Titles.generalise(match.group(1)));
      report.last = index;
    } else if (text.startsWith("lock order ") && text.matches("lock order .* attempted at:\\s*")) {
      report.frames.clear(); // What came before is where the other order was established.
    } else if ((match = TRAP_ADDRESS.find(text)) != null) {
      boolean isFirst = report.trapAddress == 0 && report.frames.isEmpty();
      report.trapAddress =
          isFirst ? Long.parseUnsignedLong(match.group(1), 16) : report.trapAddress;
      report.showsTrappedFunction |= text.startsWith("---");
      report.last = index;
    } else if (report.frames.isEmpty()) {
      open = ++strangers > PATIENCE_BEFORE_FRAMES || text.contains("---<<BOOT") ? null : report;
    } else if (++strangers > PATIENCE_AMONG_FRAMES || END.isIn(text)) {
      report.last = text.startsWith("--- ") ? index : report.last;
      open = null;
    }
  }

  /** Whether the frames after a panic's message were the end of another report's. */
  private static boolean hasOnlyATail(Report report, Report next) {
    return hasPanicked(next)
        && report.frames.stream().noneMatch(frame -> Frames.isMachinery(frame.function()))
        && next.first > report.last
        && next.first - report.last < MAX_MESSAGE_LINES;
  }

  /** A textdump has the backtrace before the message, and a paste may lack the message. */
  private void adopt(Report orphan) {
    if (!hasPanicked(orphan) && orphan.message.isEmpty()) {
      return;
    }
    Optional<Report> owner =
        Stream.concat(reports.stream(), mentions.stream())
            .filter(report -> report.kind == Finding.Kind.PANIC)
            .min(
                // A heading gets no backtrace if the kernel's own report is there too.
                Comparator.comparing(
                        (Report report) -> pasted && report.source != Report.Source.KERNEL)
                    .thenComparing(report -> !report.frames.isEmpty())
                    .thenComparingInt(report -> Math.abs(report.first - orphan.first)));
    if (owner.isEmpty()) {
      orphan.message = orphan.message.isEmpty() ? "panic" : orphan.message;
      orphan.source = Report.Source.KERNEL;
      reports.add(orphan);
    } else if (owner.get().frames.isEmpty() || (pasted && hasOnlyATail(owner.get(), orphan))) {
      owner.get().frames.clear();
      owner.get().frames.addAll(orphan.frames);
      owner.get().first = Math.min(owner.get().first, orphan.first);
      owner.get().last = Math.max(owner.get().last, orphan.last);
    }
  }
}
