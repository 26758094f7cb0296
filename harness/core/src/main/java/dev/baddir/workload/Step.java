package dev.baddir.workload;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.FaultFile;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.profile.Profile;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One line of a workload, such as {@code rename /a/b "/with space"}. */
public record Step(Operation operation, List<String> arguments) {
  private static final Pattern WORD =
      Pattern.compile("\\G\\s*(?:\"((?:[^\"\\\\]|\\\\.)*+)\"|([^\\s\"]+))");
  private static final Pattern SPACE = Pattern.compile("\\s+");
  private static final Pattern BARE = Pattern.compile("(?U)[^\\s\"]+");
  private static final int MAX_PATH_BYTES = 4096;
  private static final Set<String> MODES = Set.of("rw", "ro", "async", "sync", "force");

  private static final Set<String> OPTIONS = Profile.everyOption();
  private static final int MAX_OPTIONS = 10;
  private static final int MAX_DESCRIPTOR = 7;
  private static final int MAX_THREAD = 7;
  private static final int MAX_REQUEST = 2000;
  private static final int MAX_TRANSFER_BYTES = 1 << 20;
  private static final int MAX_MILLISECONDS = 600_000;
  private static final Pattern FLAGS =
      Pattern.compile("(r|w|rw)(,(create|excl|trunc|append|sync|dsync|direct))*");

  private enum Syntax {
    PATH,
    BYTES,
    TRANSFER,
    OCTAL,
    TEXT,
    MODE,
    FLAGS,
    DESCRIPTOR,
    MILLISECONDS,
    THREAD,
    REQUEST,
    REST,
    FAULT
  }

  /**
   * The type of an argument. It says how the argument is written, and what a search draws for it.
   */
  public enum Argument {
    PATH(Syntax.PATH),
    FILE(Syntax.PATH),
    DIRECTORY(Syntax.PATH),
    /** A file or a directory. */
    OPENABLE(Syntax.PATH),
    NEW_NAME(Syntax.PATH),
    FILE_OR_NEW(Syntax.PATH),
    PATH_OR_NEW(Syntax.PATH),
    LENGTH(Syntax.BYTES),
    /** For a step that writes this much again and again. */
    SHORT_LENGTH(Syntax.BYTES),
    OFFSET(Syntax.BYTES),
    /** All up to it may get blocks. */
    NEAR_OFFSET(Syntax.BYTES),
    HOLE_OFFSET(Syntax.BYTES),
    SEEK_OFFSET(Syntax.BYTES),
    /** Of the attribute that the steps on a tree work on. */
    AREA_BYTES(Syntax.BYTES),
    DISK_BYTES(Syntax.BYTES),
    COUNT(Syntax.BYTES),
    CACHE_ENTRIES(Syntax.BYTES),
    ID(Syntax.BYTES),
    /** The size of one read or write. */
    TRANSFER(Syntax.TRANSFER),
    VALUE_BYTES(Syntax.TRANSFER),
    PERMISSIONS(Syntax.OCTAL),
    FILE_FLAGS(Syntax.OCTAL),
    TEXT(Syntax.TEXT),
    LINK_TEXT(Syntax.TEXT),
    ATTRIBUTE(Syntax.TEXT),
    MODE(Syntax.MODE),
    FLAGS(Syntax.FLAGS),
    DESCRIPTOR(Syntax.DESCRIPTOR),
    MILLISECONDS(Syntax.MILLISECONDS),
    THREAD_NUMBER(Syntax.THREAD),
    REQUEST_NUMBER(Syntax.REQUEST),
    REST(Syntax.REST),
    FAULT_LINE(Syntax.FAULT);

    private final Syntax syntax;

    Argument(Syntax syntax) {
      this.syntax = syntax;
    }

    public boolean isPath() {
      return syntax == Syntax.PATH;
    }

    private boolean takesTheRest() {
      return this == REST || this == FAULT_LINE;
    }
  }

  public Step {
    List<Argument> kinds = operation.arguments();
    if (arguments.size() != kinds.size()) {
      throw new IllegalArgumentException(
          Words.of(operation)
              + " takes "
              + (kinds.isEmpty()
                  ? "nothing"
                  : kinds.stream()
                      .map(kind -> kind.syntax.name())
                      .collect(Collectors.joining(" "))));
    }
    List<String> given = arguments;
    arguments =
        IntStream.range(0, kinds.size())
            .mapToObj(i -> checked(kinds.get(i).syntax, given.get(i)))
            .toList();
  }

  public static Step of(Operation operation, Object... arguments) {
    return new Step(operation, Arrays.stream(arguments).map(String::valueOf).toList());
  }

  private static String checked(Syntax kind, String value) {
    if (value.isEmpty() || value.chars().anyMatch(c -> c == 0 || c == '\n' || c == '\r')) {
      throw new IllegalArgumentException(
          "an argument cannot be empty, or hold a NUL or a line break");
    }
    if (kind == Syntax.PATH && (!value.startsWith("/") || (value + "/").contains("/../"))) {
      throw new IllegalArgumentException(
          "'"
              + Text.printable(value)
              + "' is not a path from the file system's root, such as /a/b");
    }
    if (kind == Syntax.PATH && value.getBytes(UTF_8).length > MAX_PATH_BYTES) {
      throw new IllegalArgumentException("a path may have at most " + MAX_PATH_BYTES + " bytes");
    }
    return switch (kind) {
      case BYTES -> String.valueOf(Words.size(value));
      case MODE -> checkedMode(value.toLowerCase(Locale.ROOT));
      case OCTAL -> checkedOctal(value);
      case DESCRIPTOR -> within(0, MAX_DESCRIPTOR, Words.number(value), "a descriptor");
      case TRANSFER -> within(0, MAX_TRANSFER_BYTES, Words.size(value), "the size of one call");
      case MILLISECONDS ->
          within(0, MAX_MILLISECONDS, Words.number(value), "a wait in milliseconds");
      case THREAD -> within(1, MAX_THREAD, Words.number(value), "a thread's number");
      case REQUEST -> within(1, MAX_REQUEST, Words.number(value), "a request's number");
      case FLAGS -> checkedFlags(value.toLowerCase(Locale.ROOT));
      case FAULT -> FaultFile.parse(value).toString();
      case PATH, TEXT, REST -> value;
    };
  }

  private static String within(long least, long most, long value, String what) {
    if (value < least || value > most) {
      throw new IllegalArgumentException(what + " must be from " + least + " to " + most);
    }
    return String.valueOf(value);
  }

  private static String checkedFlags(String flags) {
    if (flags.length() > 100 || !FLAGS.matcher(flags).matches()) {
      throw new IllegalArgumentException(
          "'"
              + Text.printable(flags)
              + "' is not r, w or rw, followed by any of ,create ,excl ,trunc ,append ,sync ,dsync and ,direct");
    }
    return flags;
  }

  private static String checkedMode(String mode) {
    String[] words = mode.split(",", -1);
    for (int i = 0; i < words.length; i++) {
      if (!MODES.contains(words[i]) && (i == 0 || !OPTIONS.contains(words[i]))) {
        throw new IllegalArgumentException(
            "'"
                + Text.printable(words[i])
                + "' is not one of "
                + new TreeSet<>(MODES)
                + (i == 0 ? "" : " or " + OPTIONS));
      }
    }
    if (words.length > MAX_OPTIONS) {
      throw new IllegalArgumentException("a mount takes at most " + MAX_OPTIONS + " options");
    }
    return mode;
  }

  private static String checkedOctal(String value) {
    if (!value.matches("[0-7]{1,10}")) {
      throw new IllegalArgumentException(
          "'" + Text.printable(value) + "' is not an octal number such as 644");
    }
    return value;
  }

  /** The inverse of {@link #toString}. */
  public static Step parse(String line) {
    String[] parts = SPACE.split(line.strip(), 2);
    Operation operation = Words.choice(Operation.class, parts[0]);
    String rest = parts.length > 1 ? parts[1] : "";
    if (operation.arguments().stream().anyMatch(Argument::takesTheRest)) {
      return new Step(operation, rest.isEmpty() ? List.of() : List.of(rest));
    }
    List<String> words = new ArrayList<>();
    int end = 0;
    for (Matcher word = WORD.matcher(rest); word.find(); end = word.end()) {
      words.add(word.group(1) != null ? word.group(1).replaceAll("\\\\(.)", "$1") : word.group(2));
    }
    if (end != rest.length()) {
      throw new IllegalArgumentException("a quotation mark is not closed");
    }
    return new Step(operation, words);
  }

  public String argument(int index) {
    return arguments.get(index);
  }

  /** An argument that is a number. */
  public long number(int index) {
    return Long.parseLong(arguments.get(index));
  }

  /** The arguments that are paths. */
  public List<String> paths() {
    return IntStream.range(0, arguments.size())
        .filter(i -> operation.arguments().get(i).isPath())
        .mapToObj(arguments::get)
        .toList();
  }

  /** The words of its mode. Empty unless it is a mount or a remount. */
  public List<String> options() {
    return operation.arguments().contains(Argument.MODE)
        ? List.of(argument(0).split(","))
        : List.of();
  }

  /** The same step with a change to its options, if it has any. */
  public Step withOptions(Consumer<Set<String>> change) {
    if (options().isEmpty()) {
      return this;
    }
    // A mount that starts with force is a read-write one, and must stay so without it.
    Set<String> options =
        new LinkedHashSet<>(options().get(0).equals("force") ? List.of("rw") : List.of());
    options.addAll(options());
    change.accept(options);
    return of(operation, String.join(",", options));
  }

  /** A disk may fail a request, or take its time. One that lies about a request does damage. */
  public boolean corrupts() {
    if (operation != Operation.FAULT) {
      return false;
    }
    Effect effect = FaultFile.parse(argument(0)).effect();
    return !(effect instanceof Effect.Fail
        || effect instanceof Effect.Delay
        || effect instanceof Effect.Vanish
        || effect instanceof Effect.GoReadOnly);
  }

  /** The descriptor that it works on, if it has one. */
  public Optional<Long> descriptor() {
    return operation.arguments().contains(Argument.DESCRIPTOR)
        ? Optional.of(number(0))
        : Optional.empty();
  }

  /** The arguments, with each path as it is when the file system is mounted at this place. */
  public List<String> argumentsUnder(String mountPoint) {
    return IntStream.range(0, arguments.size())
        .mapToObj(i -> (operation.arguments().get(i).isPath() ? mountPoint : "") + arguments.get(i))
        .toList();
  }

  @Override
  public String toString() {
    boolean bare = operation.arguments().stream().anyMatch(Argument::takesTheRest);
    return Words.of(operation)
        + arguments.stream()
            .map(
                word ->
                    " "
                        + (bare || BARE.matcher(word).matches()
                            ? word
                            : '"' + word.replaceAll("[\"\\\\]", "\\\\$0") + '"'))
            .collect(Collectors.joining());
  }
}
