package dev.baddir.triage;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The panics, traps and warnings of FreeBSD, and those of NetBSD and OpenBSD, which are akin. */
final class BsdDialect implements Dialect {
  static final Pattern PANIC =
      Pattern.compile("(?<!_|\\.on|\\d\\]: |enter: |Kernel )(?:panic|Panic String): (.*)");
  static final Pattern TRAP =
      Pattern.compile("Fatal (?:trap \\d+: (.*?) while in kernel mode|(double fault|data abort))");

  private static final Pattern OTHER_TRAP =
      Pattern.compile(
          "^(?:kernel: (.{1,40}) trap, code=|fatal (.{1,40}) in supervisor mode|(uvm_fault)\\(0x.* -> )");
  private static final Pattern WARNING =
      Pattern.compile(
          "(?:lock order reversal:|acquiring duplicate lock of same type|^witness: |^[AM]San: |^UBSan: |^KASAN: invalid |^\\w+ error: \\w+,\\d+: ).*|^.* with the following non-sleepable locks held.*");
  private static final Pattern BAD_DIRECTORY =
      Pattern.compile("(?:/.*: )?bad dir ino \\d+ at offset \\d+: .*");
  private static final Pattern LOCK =
      Pattern.compile("^\\s*(?:1st|2nd|3rd) 0x\\p{XDigit}+ (.*?) \\(");
  private static final Pattern TRAP_ADDRESS =
      Pattern.compile(
          "^(?:instruction pointer\\s*= 0x\\p{XDigit}+:|--- trap 0x\\p{XDigit}+, [re]ip = )0x(\\p{XDigit}{1,16})\\b");

  /** What the kernel prints straight after a panic's message. */
  private static final Pattern AFTER_PANIC =
      Pattern.compile(
          "^\\s*(?:(?:cpuid|time) = \\d+\\s*$|KDB: |cpu\\d+: Begin traceback|Starting stack trace|Stopped at)");

  private static final Pattern PROGRAM =
      Pattern.compile(
          "^goroutine \\d+ .*\\[|^\\[signal SIG|\\.go:\\d+|RUST_BACKTRACE|panicked at|\\.rs:\\d+|panic: runtime error");

  /** Values that UFS prints on the line before it panics. */
  private static final Pattern DETAILS = Pattern.compile("^\\w+ = \\S+, \\w+ = ");

  private static final Pattern END =
      Pattern.compile(
          "KDB: enter|Uptime: |^(?:ddb|db).{0,24}> |--- syscall|---<<BOOT|End traceback|^end (?:trace|of kernel)|^End of stack trace");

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

  @Override
  public List<Report> read(List<Line> all) {
    lines = all;
    for (int i = 0; i < lines.size(); i++) {
      if (!opens(i)) {
        follow(i);
      }
    }
    orphans.forEach(this::adopt);
    if (reports.stream().noneMatch(report -> report.kind == Finding.Kind.PANIC)) {
      reports.addAll(mentions);
    }
    return reports;
  }

  private boolean opens(int index) {
    String text = lines.get(index).text();
    Matcher match = PANIC.matcher(text);
    if (text.contains("anic") && !text.matches("\\s*#\\d+ .*") && match.find()) {
      panic(index, match.group(1), text.substring(0, match.start()));
    } else if (match.usePattern(TRAP).find(0) || match.usePattern(OTHER_TRAP).find(0)) {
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
    } else if (text.contains("bad dir ino") && match.usePattern(BAD_DIRECTORY).find(0)) {
      reports.add(new Report(Finding.Kind.WARNING, match.group(), index));
      open = null;
    } else if (match.usePattern(WARNING).find(0)) {
      begin(reports, Finding.Kind.WARNING, match.group(), index);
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
      whole.append(whole.toString().endsWith(" ") ? "" : " ").append(lines.get(end).text());
    }
    boolean fromKernel =
        end < lines.size()
            && (lines.get(end).has(AFTER_PANIC) || BsdFrames.in(lines.get(end).text()).isPresent());
    // A message that was wrapped, or that holds a line feed, runs up to FreeBSD's next line.
    boolean wrapped = fromKernel && lines.get(end).text().matches("\\s*(cpuid|time) = .*");
    String message = wrapped ? whole.toString() : first;
    if (open != null && awaitsPanicLine && open.frames.isEmpty()) {
      open.message = message.matches("trap\\b.*") ? open.message : message.strip();
      open.last = index;
      awaitsPanicLine = false;
    } else if (!fromKernel
        && lines.subList(index, Math.min(lines.size(), index + 12)).stream()
            .anyMatch(line -> line.has(PROGRAM))) {
      open = null;
    } else if ((fromKernel && !before.matches("(?i).*(subject|re):.*"))
        || before.matches("\\s*|.*reboot after |.*> |\\*?cpu\\d+: ")) {
      Report report = begin(reports, Finding.Kind.PANIC, message, index);
      report.first -= index > 0 && lines.get(index - 1).has(DETAILS) ? 1 : 0;
    } else {
      String quote = before.isEmpty() ? "" : before.substring(before.length() - 1);
      int pair = "\"'`“‘«(".indexOf(quote);
      int close = pair < 0 ? -1 : first.lastIndexOf("\"'`”’»)".charAt(pair));
      begin(mentions, Finding.Kind.PANIC, close < 0 ? first : first.substring(0, close), index);
    }
  }

  private static boolean endsMessage(Line line) {
    return line.has(AFTER_PANIC)
        || line.has(PANIC)
        || line.has(TRAP)
        || BsdFrames.in(line.text()).isPresent();
  }

  private void follow(int index) {
    String text = lines.get(index).text().replaceFirst("^\\(kgdb\\) ", "");
    Optional<Frame> frame = BsdFrames.in(text);
    Optional<Frame> stop = BsdFrames.stoppedAt(text);
    if (frame.isPresent()) {
      frame(frame.get(), text.matches("\\s*#0\\s.*"), index);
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
      begin(new ArrayList<>(), Finding.Kind.WARNING, "", index);
    }
    Report report = open == null ? begin(orphans, Finding.Kind.PANIC, "", index) : open;
    report.add(frame, index);
    strangers = 0;
  }

  private void detail(Report report, String text, int index) {
    Matcher match = LOCK.matcher(text);
    if (match.find()) {
      report.locks.add(Titles.generalise(match.group(1)));
      report.last = index;
    } else if (text.matches("lock order .* attempted at:\\s*")) {
      report.frames.clear(); // What came before is where the other order was established.
    } else if (match.usePattern(TRAP_ADDRESS).find(0)) {
      boolean isFirst = report.trapAddress == 0 && report.frames.isEmpty();
      report.trapAddress =
          isFirst ? Long.parseUnsignedLong(match.group(1), 16) : report.trapAddress;
      report.showsTrappedFunction |= text.startsWith("---");
      report.last = index;
    } else if (report.frames.isEmpty()) {
      open = ++strangers > PATIENCE_BEFORE_FRAMES || text.contains("---<<BOOT") ? null : report;
    } else if (++strangers > PATIENCE_AMONG_FRAMES || END.matcher(text).find()) {
      report.last = text.startsWith("--- ") ? index : report.last;
      open = null;
    }
  }

  /** A textdump has the backtrace before the message, and a paste may lack the message. */
  private void adopt(Report orphan) {
    boolean panicked =
        Frames.names(orphan.frames).stream().anyMatch(name -> name.matches("v?panic|trap_fatal"));
    if (!panicked && orphan.message.isEmpty()) {
      return;
    }
    Optional<Report> owner =
        Stream.concat(reports.stream(), mentions.stream())
            .filter(report -> report.kind == Finding.Kind.PANIC)
            .min(
                Comparator.comparing((Report report) -> !report.frames.isEmpty())
                    .thenComparingInt(report -> Math.abs(report.first - orphan.first)));
    if (owner.isEmpty()) {
      orphan.message = orphan.message.isEmpty() ? "panic" : orphan.message;
      reports.add(orphan);
    } else if (owner.get().frames.isEmpty()) {
      owner.get().frames.addAll(orphan.frames);
      owner.get().first = Math.min(owner.get().first, orphan.first);
      owner.get().last = Math.max(owner.get().last, orphan.last);
    }
  }
}
