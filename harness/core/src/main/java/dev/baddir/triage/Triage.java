package dev.baddir.triage;

import dev.baddir.disk.internal.Text;
import dev.baddir.triage.Finding.Kind;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds panics, hangs and warnings in the console text of FreeBSD and Linux. */
public final class Triage {
  private static final Pattern PANIC =
      Pattern.compile("(?<!_|enter: |Kernel )(?:panic|Panic String): (.*)");
  private static final Pattern TRAP =
      Pattern.compile("Fatal (?:trap \\d+: (.*?) while in kernel mode|(double fault|data abort))");
  private static final Pattern OOPS =
      Pattern.compile(
          "(BUG: (?:unable to handle|kernel NULL).*|Unable to handle kernel.*|kernel BUG at .*)|(?:Oops: )?((?:divide error|general protection fault|invalid opcode|stack segment|Oops)\\b.* \\[#\\d+\\].*)");
  private static final Pattern LINUX_PANIC =
      Pattern.compile("(?<!end )Kernel panic - not syncing: (.*)");
  private static final Pattern HANG =
      Pattern.compile(
          "(BUG: soft lockup.*|INFO: task .* blocked for more than.*|rcu_\\w+ (?:self-)?detected stall.*)");
  private static final Pattern WARNING =
      Pattern.compile(
          "(lock order reversal:.*|WARNING: CPU: \\d+ PID: .*|UBSAN: .*|BUG: (?:sleeping function|scheduling while|KASAN).*|^.* with the following non-sleepable locks held.*)");
  private static final Pattern BAD_DIRECTORY =
      Pattern.compile("(?:/.*: )?bad dir ino \\d+ at offset \\d+: .*");
  private static final Pattern CHECKER_CRASH =
      Pattern.compile("pid \\d+ \\(fsck\\w*\\).*exited on signal (\\d{1,3}).*");
  private static final Pattern LOCK =
      Pattern.compile("\\s*(?:1st|2nd|3rd) 0x\\p{XDigit}+ (.*?) \\(");
  private static final Pattern END =
      Pattern.compile(
          "KDB: enter|Uptime: |db> |---\\[ end |Modules linked in|RIP: 0033|--- syscall|---<<BOOT");
  private static final Pattern OUT_OF_MEMORY =
      Pattern.compile(
          "Out of memory|deadlocked on memory|invoked oom-killer|was killed: (?:out of swap|failed to reclaim|a thread waited)");

  /** Strangers between a report's first line and its backtrace, and then within the backtrace. */
  private static final int PATIENCE_BEFORE_FRAMES = 80;

  private static final int PATIENCE_AMONG_FRAMES = 30;
  private static final int MAX_FRAMES = 200;

  /** A report that is still being read. */
  private static final class Draft {
    Kind kind;
    String message;
    final List<String> frames = new ArrayList<>();
    final List<String> locks = new ArrayList<>();
    String stoppedAt = "";
    boolean awaitsPanicLine;
    boolean complete;
    int strangers;

    Draft(Kind kind, String message) {
      this.kind = kind;
      this.message = message;
    }

    Finding finish() {
      List<String> all = frames.isEmpty() && !stoppedAt.isEmpty() ? List.of(stoppedAt) : frames;
      List<String> shown = Frames.withoutMachinery(all);
      String title;
      if (kind == Kind.HANG) {
        title = hangTitle(shown);
      } else if (!locks.isEmpty()) {
        title = "lock order reversal: " + String.join(", ", locks);
      } else if (message.matches("WARNING: CPU.*|kernel BUG at.*|UBSAN: .*")) {
        title = Titles.of(message.replaceFirst("(: CPU| at | in ).*", ""), shown);
      } else {
        title = Titles.of(message, shown);
      }
      return new Finding(kind, title, message.strip(), shown);
    }
  }

  private final List<String> lines;
  private final List<Finding> findings = new ArrayList<>();
  private @Nullable Draft draft;

  private Triage(List<String> lines) {
    this.lines = lines;
  }

  /** The findings in a log file, in any common encoding. */
  public static List<Finding> of(Path log) {
    return of(Text.read(log));
  }

  /** The findings in a log as people paste it: quoted, prefixed, coloured or wrapped. */
  public static List<Finding> of(String log) {
    return new Triage(LogLines.of(log, true)).read();
  }

  /** The findings in text straight from a serial port, which nothing has wrapped. */
  public static List<Finding> ofConsole(String console) {
    return new Triage(LogLines.of(console, false)).read();
  }

  /** Whether a line opens a report from which the kernel will not recover. */
  public static boolean startsPanic(String line) {
    return Stream.of(PANIC, TRAP, OOPS, LINUX_PANIC)
        .anyMatch(pattern -> pattern.matcher(line).find());
  }

  /** Whether the guest ran out of memory, which is not held against its kernel. */
  public static boolean showsOutOfMemory(String console) {
    return OUT_OF_MEMORY.matcher(console).find();
  }

  /** A hang, from the first backtrace in a debugger's output, however much comes before it. */
  public static Finding hang(String backtrace) {
    Draft hang = new Draft(Kind.HANG, "the workload is stuck in the kernel and cannot be killed");
    LogLines.of(backtrace, false).stream()
        .dropWhile(line -> Frames.in(line).isEmpty())
        .forEachOrdered(line -> collect(hang, line));
    return hang.finish();
  }

  /** A hang, from {@code procstat -kk -a}: the newest process that is inside a file system. */
  public static Optional<Finding> hangInProcstat(String stacks) {
    return stacks
        .lines()
        .filter(line -> line.matches(" *\\d{1,9} .*amd64_syscall.*"))
        .sorted(
            Comparator.comparingInt(
                    (String line) -> Integer.parseInt(line.strip().split(" ", 2)[0]))
                .reversed())
        .map(line -> hang(line.replaceAll("([\\w.]+)\\+0x", "\n$1() at ")))
        .filter(hang -> hang.frames().stream().anyMatch(Frames::isInFileSystemOrVfs))
        .findFirst();
  }

  /** A message without its numbers, addresses, paths and quoted names. */
  public static String generalise(String message) {
    return Titles.generalise(message);
  }

  private static String hangTitle(List<String> frames) {
    return "hang"
        + Frames.entry(frames).map(frame -> " under " + frame).orElse(" with no backtrace");
  }

  private List<Finding> read() {
    for (int i = 0; i < lines.size(); i++) {
      if (!startsReport(i) && draft != null) {
        collect(draft, lines.get(i));
      }
    }
    flush();
    // A crash dump's summary and savecore repeat the message of a panic whose backtrace is here
    // too.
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

  private boolean startsReport(int index) {
    String line = lines.get(index);
    return on(LINUX_PANIC, line, match -> linuxPanic(match.group(1)))
        || (!line.matches("\\s*#\\d+ .*")
            && on(PANIC, line, match -> panic(match.group(1) + continuation(index))))
        || on(TRAP, line, match -> fault(Objects.toString(match.group(1), match.group(2))))
        || on(OOPS, line, match -> oops(Objects.toString(match.group(1), match.group(2))))
        || on(HANG, line, match -> begin(Kind.HANG, match.group(1)))
        || on(WARNING, line, match -> begin(Kind.WARNING, match.group(1)))
        || (line.contains("bad dir ino")
            && on(
                BAD_DIRECTORY,
                line,
                match ->
                    oneLine(Finding.of(Kind.WARNING, generalise(match.group()), match.group()))))
        || on(
            CHECKER_CRASH,
            line,
            match -> oneLine(checkerCrash(Integer.parseInt(match.group(1)), match.group())));
  }

  private static boolean on(Pattern pattern, String line, Consumer<MatchResult> action) {
    Matcher match = pattern.matcher(line);
    boolean found = match.find();
    if (found) {
      action.accept(match);
    }
    return found;
  }

  private void oneLine(Finding finding) {
    flush();
    findings.add(finding);
  }

  private void fault(String message) {
    begin(Kind.PANIC, message).awaitsPanicLine = true;
  }

  /** Linux announces one fault in two lines. */
  private void oops(String message) {
    if (draft == null || !draft.awaitsPanicLine || !draft.frames.isEmpty()) {
      fault(message);
    }
  }

  /** The finding for an fsck that a signal ended. */
  public static Finding checkerCrash(int signal, String message) {
    String cause =
        Map.of(
                6,
                "SIGABRT",
                8,
                "SIGFPE",
                9,
                "SIGKILL, having used up the memory",
                10,
                "SIGBUS",
                11,
                "SIGSEGV")
            .getOrDefault(signal, "a signal");
    return Finding.of(Kind.CHECKER_CRASH, "fsck died of " + cause, message);
  }

  /**
   * The rest of a message that was wrapped or holds a line feed: all before FreeBSD's next line.
   */
  private String continuation(int index) {
    StringBuilder rest = new StringBuilder();
    for (int i = index + 1; i < Math.min(lines.size(), index + 8); i++) {
      if (lines.get(i).matches("\\s*(?:cpuid|time) = \\d+\\s*")) {
        return rest.toString();
      }
      if (startsPanic(lines.get(i)) || Frames.in(lines.get(i)).isPresent()) {
        break;
      }
      rest.append(lines.get(i - 1).endsWith(" ") ? "" : " ").append(lines.get(i));
    }
    return "";
  }

  private void panic(String message) {
    if (draft != null
        && draft.awaitsPanicLine
        && draft.frames.isEmpty()
        && draft.strangers < PATIENCE_BEFORE_FRAMES) {
      draft.message = message;
      draft.awaitsPanicLine = false;
    } else {
      begin(Kind.PANIC, message);
    }
  }

  private void linuxPanic(String message) {
    if (draft != null
        && message.matches("Fatal exception.*|.*panic_on_warn set.*|softlockup.*|hung_task.*")) {
      draft.kind = draft.kind == Kind.WARNING ? Kind.PANIC : draft.kind;
      draft.awaitsPanicLine = false;
    } else {
      begin(Kind.PANIC, message);
    }
  }

  private Draft begin(Kind kind, String message) {
    flush();
    draft = new Draft(kind, message);
    return draft;
  }

  private void flush() {
    if (draft != null) {
      findings.add(draft.finish());
      draft = null;
    }
  }

  private static void collect(Draft draft, String line) {
    if (draft.complete) {
      return;
    }
    Optional<String> frame = Frames.in(line);
    Matcher lock = LOCK.matcher(line);
    if (line.matches("\\s*#0 .*") && !draft.frames.isEmpty()) {
      draft.complete = true; // The same stack again, from another tool.
    } else if (frame.isPresent() && line.contains("Stopped at")) {
      draft.stoppedAt = frame.get();
    } else if (frame.isPresent()) {
      draft.frames.add(frame.get());
      draft.strangers = 0;
      draft.complete = draft.frames.size() == MAX_FRAMES;
    } else if (lock.lookingAt()) {
      draft.locks.add(Titles.generalise(lock.group(1)));
    } else if (draft.frames.isEmpty()) {
      draft.complete = ++draft.strangers > PATIENCE_BEFORE_FRAMES || line.contains("---<<BOOT");
    } else {
      draft.complete = ++draft.strangers > PATIENCE_AMONG_FRAMES || END.matcher(line).find();
    }
  }
}
