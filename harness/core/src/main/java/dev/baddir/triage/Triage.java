package dev.baddir.triage;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Failures;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.LongConsumer;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds panics, hangs and warnings in the console text of the BSDs and Linux. */
public final class Triage {
  private static final Pattern OUT_OF_MEMORY =
      Pattern.compile(
          "Out of memory|deadlocked on memory|invoked oom-killer|was killed: (?:out of swap|failed to reclaim|a thread waited)");

  private Triage() {}

  /** The findings in a log file, which may be in any common encoding, compressed or archived. */
  public static List<Finding> of(Path log) {
    return of(log, Symbols.NONE);
  }

  /** As {@link #of(Path)}, with the kernel's symbols. The path {@code -} is standard input. */
  public static List<Finding> of(Path log, Symbols symbols) {
    return of(log, symbols, bytes -> {});
  }

  /**
   * As {@link #of(Path, Symbols)}, for a log that may take a while.
   *
   * @param progress is told again and again how many bytes of the file have been read
   */
  public static List<Finding> of(Path log, Symbols symbols, LongConsumer progress) {
    boolean piped = log.toString().equals("-");
    LogSections sections = new LogSections(symbols, true);
    LogFile reader = new LogFile(sections::add);
    try (InputStream file = piped ? null : Files.newInputStream(log)) {
      reader.read(file == null ? System.in : file, progress);
      List<Finding> findings = sections.finish();
      if (findings.isEmpty() && reader.isMostlyZeros()) {
        throw LogFile.notText();
      }
      return findings;
    } catch (IOException e) {
      throw new ImageException(
          "cannot read "
              + (piped ? "standard input" : log)
              + ": "
              + (e instanceof EOFException ? "it is cut short" : Failures.reason(e)),
          e);
    }
  }

  /** The findings in a log as people paste it: quoted, prefixed, coloured, wrapped or reversed. */
  public static List<Finding> of(String log) {
    return of(log, Symbols.NONE);
  }

  /** As {@link #of(String)}, with addresses resolved against the kernel that printed them. */
  public static List<Finding> of(String log, Symbols symbols) {
    return read(log, new LogSections(symbols, true));
  }

  /** The findings in text straight from a serial port, which nothing has rearranged. */
  public static List<Finding> ofConsole(String console) {
    return ofConsole(console, Symbols.NONE);
  }

  /** As {@link #ofConsole(String)}, with the kernel's symbols. */
  public static List<Finding> ofConsole(String console, Symbols symbols) {
    return read(console, new LogSections(symbols, false));
  }

  private static List<Finding> read(String text, LogSections sections) {
    text.lines().forEach(sections::add);
    return sections.finish();
  }

  /** Whether a line opens a report from which the kernel will not recover. */
  public static boolean startsPanic(String line) {
    return Stream.of(BsdDialect.PANIC, BsdDialect.TRAP, LinuxDialect.OOPS, LinuxDialect.PANIC)
        .anyMatch(search -> search.isIn(line));
  }

  /** Whether the guest ran out of memory, which is not held against its kernel. */
  public static boolean showsOutOfMemory(String console) {
    return OUT_OF_MEMORY.matcher(console).find();
  }

  /** A hang, from the first backtrace in a debugger's output, however much comes before it. */
  public static Finding hang(String backtrace) {
    return hang(backtrace, Symbols.NONE);
  }

  /** As {@link #hang(String)}, with the kernel's symbols. */
  public static Finding hang(String backtrace, Symbols symbols) {
    List<Line> lines = LogLines.of(backtrace + "\n", false);
    Report hang =
        new Report(
            Finding.Kind.HANG, "the workload is stuck in the kernel and cannot be killed", 0);
    for (int i = 0; i < lines.size(); i++) {
      String text = lines.get(i).text();
      if (!hang.frames.isEmpty()
          && text.matches("\\s*(#0 |</TASK>|RIP: 0033|--- syscall|db> ).*")) {
        break;
      }
      Optional<Frame> frame = BsdFrames.in(text).or(() -> LinuxDialect.frameIn(text));
      if (frame.isPresent()) {
        hang.first = hang.frames.isEmpty() ? i : hang.first;
        hang.add(frame.get(), i);
      }
    }
    return hang.toFinding(lines, symbols);
  }

  /** A hang, from {@code procstat -kk -a}: the newest process that is inside a file system. */
  public static Optional<Finding> hangInProcstat(String stacks) {
    return hangAmong(
        stacks
            .lines()
            .filter(line -> line.matches(" *\\d{1,9} .*amd64_syscall.*"))
            .sorted(
                Comparator.comparingInt(
                        (String line) -> Integer.parseInt(line.strip().split(" ", 2)[0]))
                    .reversed())
            .map(line -> line.replaceAll("([\\w.]+)\\+0x", "\n$1() at $0"))
            .toList(),
        Symbols.NONE);
  }

  /** A hang, from the first of some threads' backtraces that is inside a file system. */
  public static Optional<Finding> hangAmong(List<String> backtraces, Symbols symbols) {
    return backtraces.stream()
        .map(backtrace -> hang(backtrace, symbols))
        .filter(hang -> hang.frames().stream().anyMatch(Frames::isInFileSystemOrVfs))
        .findFirst();
  }

  /** The innermost function of a finding's backtrace that can be to blame. */
  public static Optional<String> culprit(Finding finding) {
    return Frames.culprit(finding.frames());
  }

  /** The locks of a lock order reversal, sorted and each once. Empty for any other finding. */
  public static List<String> reversedLocks(Finding finding) {
    return LockOrder.locksIn(LockOrder.sorted(finding.title()));
  }

  /** A message without its numbers, addresses, paths and quoted names. */
  public static String generalise(String message) {
    return Titles.generalise(message);
  }

  /**
   * A program's finding with its backtrace, which is addresses in its file, the innermost first.
   */
  public static Finding inProgram(Finding finding, List<Long> stack, Symbols symbols) {
    List<Frame> frames = stack.stream().flatMap(address -> symbols.at(address).stream()).toList();
    return frames.isEmpty()
        ? finding
        : new Finding(
            finding.kind(),
            finding.title() + " in " + frames.get(0).function(),
            finding.message(),
            Frames.names(frames),
            frames.stream()
                .map(
                    frame ->
                        ("  at " + frame.function() + " " + frame.location()).stripTrailing()
                            + "\n")
                .collect(Collectors.joining("", finding.message() + "\n", "")),
            frames.get(0).location());
  }

  /** The finding for an fsck that a signal ended. */
  public static Finding checkerCrash(int signal, String message) {
    return Finding.of(Finding.Kind.CHECKER_CRASH, FsckDialect.title(signal), message);
  }
}
