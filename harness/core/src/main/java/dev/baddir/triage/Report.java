package dev.baddir.triage;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What a log says of one fault, as it was printed. A {@link Dialect} fills it in. */
final class Report {
  static final int MAX_FRAMES = 200;
  private static final int MAX_LINES = 400;
  private static final Pattern NUMBER =
      Pattern.compile("(?<=[ =(])(?<!(?i:signal) )(?:0x\\p{XDigit}++|\\d++)\\b");

  /** Who is known to have written a report's first line. */
  enum Source {
    /** Someone, among other words. Where the message ends is not known. */
    SENTENCE,
    /** The kernel or a person: the message stands alone, as in a heading. */
    UNKNOWN,
    /** The kernel, as the lines around it show. */
    KERNEL
  }

  Source source = Source.UNKNOWN;

  /** When it happened by the kernel's clock, as printed, or empty. */
  String time = "";

  /** Whether it is in the part of the message buffer that kgdb prints. */
  boolean inCrashSummary;

  /** Functions that were inlined. The kernel's own backtrace lacks them, so titles do too. */
  final Set<String> inlined = new HashSet<>();

  Finding.Kind kind;
  String message;
  final List<Frame> frames = new ArrayList<>();

  /** The names of the locks in a WITNESS report. */
  final List<String> locks = new ArrayList<>();

  /** {@code read} or {@code write}, where the message does not say which a sanitizer caught. */
  String access = "";

  /** The instruction that trapped, or 0. */
  long trapAddress;

  /** Whether the backtrace names the function that trapped. Those of stack(9) do not. */
  boolean showsTrappedFunction;

  /** The indexes of its first and its last line. */
  int first;

  int last;

  Report(Finding.Kind kind, String message, int line) {
    this.kind = kind;
    this.message = message.strip();
    first = line;
    last = line;
  }

  void add(Frame frame, int line) {
    if (frames.size() < MAX_FRAMES) {
      frames.add(frame);
      last = line;
    }
  }

  /**
   * Whether this is WITNESS's list of the locks that were held at a page fault. FreeBSD's
   * trap_pfault goes straight on from there to trap_fatal.
   */
  boolean precedesPageFault() {
    return kind == Finding.Kind.WARNING
        && message.contains("Kernel page fault with the following non-sleepable locks held");
  }

  boolean isPageFault() {
    return kind == Finding.Kind.PANIC && Titles.isBadAccess(message);
  }

  Finding toFinding(List<Line> lines, Symbols symbols) {
    List<Frame> shown = Frames.withoutMachinery(resolve(symbols));
    List<String> names = Frames.names(shown);
    // A trap fails at its instruction, whoever is to blame. A check fails where it was called.
    Optional<String> place =
        trapAddress != 0 ? names.stream().findFirst() : Titles.place(this, names);
    return new Finding(
        kind,
        Titles.of(this, withoutInlined(names)),
        message,
        names,
        lines.subList(first, last + 1).stream()
            .limit(MAX_LINES)
            .map(line -> line.raw() + "\n")
            .collect(Collectors.joining()),
        place.map(function -> locationFrom(names.indexOf(function), shown)).orElse(""));
  }

  List<String> withoutInlined(List<String> names) {
    List<String> own = names.stream().filter(name -> !inlined.contains(name)).toList();
    return own.isEmpty() ? names : own;
  }

  /** What its title depends on, but for numbers. It is far quicker to make than the title. */
  List<Object> outline() {
    return List.of(
        kind, NUMBER.matcher(message).replaceAll("0"), access, locks, inlined, frames, trapAddress);
  }

  /** A compiler may merge several calls of panic into one that has no line. Its caller has one. */
  private static String locationFrom(int first, List<Frame> frames) {
    return frames.stream()
        .skip(first)
        .limit(2)
        .map(Frame::location)
        .filter(location -> !location.isEmpty())
        .findFirst()
        .orElse("");
  }

  private List<Frame> resolve(Symbols symbols) {
    boolean fits = symbols.explain(frames);
    int handler = Frames.names(frames).indexOf("calltrap");
    List<Frame> trapped = trapAddress != 0 && fits ? symbols.at(trapAddress) : List.of();
    List<Frame> resolved = new ArrayList<>(handler < 0 && frames.isEmpty() ? trapped : List.of());
    for (int i = 0; i < frames.size(); i++) {
      Frame frame = frames.get(i);
      boolean isTrapped = handler >= 0 && i == handler + 1 && showsTrappedFunction;
      if (!isTrapped) {
        resolved.addAll(caller(frame, fits ? symbols : Symbols.NONE));
      } else if (trapped.isEmpty()) {
        resolved.add(frame);
      }
      resolved.addAll(i == handler ? trapped : List.of());
    }
    return resolved;
  }

  /**
   * A backtrace holds return addresses, and the call is the byte before. If the callee never
   * returns, that can be the last byte of its function, and the kernel then names the next one.
   */
  private List<Frame> caller(Frame frame, Symbols symbols) {
    long address = frame.address() != 0 ? frame.address() : symbols.addressOf(frame);
    List<Frame> resolved = address == 0 ? List.of() : symbols.at(address - 1);
    if (!resolved.isEmpty()) {
      return resolved;
    }
    return frame.offset() != 0 || frame.address() == 0
        ? List.of(frame)
        : Titles.speaker(message).map(name -> Frame.of(name, null, null, null)).stream().toList();
  }
}
