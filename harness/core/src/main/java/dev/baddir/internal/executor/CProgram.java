package dev.baddir.internal.executor;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Text;
import dev.baddir.internal.support.Resources;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.EnumSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Steps as a C program of their own. It is cut from the executor's source, so it makes the very
 * calls that the executor makes, and it includes no header.
 */
public final class CProgram {
  /** What a build without the C library needs after the program. */
  public static final String ENTRY =
      """

      __attribute__((used)) static void enter(void) { call(SYS_exit, main()); }
      __asm__(".globl _start\\n_start: and $-16, %rsp\\ncall enter\\n");
      """;

  private static final String COMMENT = "(?:^/\\*(?:[^*]|\\*(?!/))*+\\*/\\n)?";
  private static final Pattern FUNCTION =
      Pattern.compile(
          "(?m)"
              + COMMENT
              + "^static [\\w *]+?(\\w+)\\(.*\\) \\{(?:.*\\}$|\\n(?:(?: .*|#.*|)\\n)*+\\})\\n");
  private static final Pattern WORD = Pattern.compile("\\w++");
  private static final Pattern MACRO = Pattern.compile("(?m)^#define (\\w+)(?:.*\\\\\\n)*.*\\n");
  private static final Pattern CONSTANT = Pattern.compile("\\b(\\w+) = [^,;{}()]+, ?");

  private final ExecutorProgram.Target target;
  private final Commands commands;
  private final Set<Operation> used = EnumSet.noneOf(Operation.class);

  private final boolean hasThreads;

  public CProgram(ExecutorProgram.Target target, Commands commands, boolean hasThreads) {
    this.hasThreads = hasThreads;
    this.target = target;
    this.commands = commands;
  }

  /**
   * An expression that takes a step and gives its status. Empty for a step that needs a program.
   */
  public Optional<String> expression(Step step) {
    String device = "\0device";
    String root = "\0root";
    return ExecutorRunner.operands(commands, step, device, root)
        .filter(any -> step.operation() != Operation.FAULT)
        .map(
            operands -> {
              used.add(step.operation());
              return Stream.concat(operands.stream(), Stream.of("", "", ""))
                  .limit(3)
                  .map(
                      word ->
                          word.equals(device)
                              ? "device"
                              : word.startsWith(root)
                                  ? "MOUNT_POINT " + literal(word.substring(root.length()))
                                  : literal(word))
                  .collect(
                      Collectors.joining(
                          ", ",
                          "take(OP_" + step.operation() + ", " + step.operation().reach() + ", ",
                          ")"));
            });
  }

  /** Any text as one string literal for each of its lines. */
  public static String literal(String text) {
    StringBuilder literal = new StringBuilder("\"");
    byte[] bytes = text.getBytes(UTF_8);
    for (int i = 0; i < bytes.length; i++) {
      char c = (char) (bytes[i] & 0xff);
      if (c == '\n') {
        literal.append(i + 1 < bytes.length ? "\\n\"\n      \"" : "\\n");
      } else if (c == '"' || c == '\\' || (c == '?' && i > 0 && bytes[i - 1] == '?')) {
        literal.append('\\').append(c);
      } else {
        literal.append(c < ' ' || c > '~' ? String.format("\\%03o", (int) c) : c);
      }
    }
    return literal + "\"";
  }

  /** Any text as part of one line of a comment. */
  public static String remark(String text) {
    return Text.printable(text)
        .replace("*/", "* /")
        .replace("/*", "/ *")
        .replace("??", "? ?")
        .replaceFirst("\\\\$", "\\\\ .");
  }

  /** All that a {@code main} made of these expressions needs, and no more. */
  public String supportFor(String main) {
    String opcodes =
        used.stream()
            .map(step -> "OP_" + step + " = " + (int) ExecutorProgram.opcode(step) + ", ")
            .collect(Collectors.joining());
    String constants =
        forTarget(source("system.c"))
            .replaceFirst("#ifndef MOUNT_POINT\n.*\n#endif\n", "")
            .replace("OPCODES", "\n  " + opcodes);
    String rest =
        forTarget(
                source("files.c").replace("  drain_kcov();\n", "")
                    + source("calls.c")
                    + source("mounts.c")
                    + source("walk.c")
                    + source("alone.c")
                    + (hasThreads ? source("turns.c") + source("gate.c") : ""))
            + used.stream()
                .map(step -> "  " + ExecutorProgram.caseOf(step) + "\n")
                .collect(
                    Collectors.joining(
                        "",
                        "\nstatic void act(long parent, const char *name, int depth, long file, int type, long size) {\n  switch (step) {\n",
                        "  }\n}\n"));
    for (int before = 0; before != constants.length() + rest.length(); ) {
      before = constants.length() + rest.length();
      Map<String, Long> all =
          WORD.matcher(withoutRemarks(constants + rest + main + ENTRY))
              .results()
              .collect(Collectors.groupingBy(MatchResult::group, Collectors.counting()));
      rest = pruned(pruned(rest, FUNCTION, all), MACRO, all);
      constants = pruned(pruned(constants, FUNCTION, all), CONSTANT, all);
    }
    return (constants + rest)
        .replaceAll("(?m) +$", "")
        .replaceAll("\\n{3,}", "\n\n")
        .replaceAll("(?<=,)\\n\\n(?=  [A-Z])", "\n");
  }

  private static String source(String name) {
    return "\n" + Resources.text(CProgram.class, name);
  }

  private static String withoutRemarks(String source) {
    return source.replaceAll("\"(?:[^\"\\\\\\n]|\\\\.)*+\"|/\\*(?:[^*]|\\*(?!/))*+\\*/", " ");
  }

  /** Drops each definition whose name stands nowhere else. */
  private static String pruned(String source, Pattern definition, Map<String, Long> uses) {
    return definition
        .matcher(source)
        .replaceAll(found -> uses.getOrDefault(found.group(1), 0L) < 2 ? "" : "$0");
  }

  /** Leaves out the other operating system's half. */
  private String forTarget(String source) {
    String side = target == ExecutorProgram.Target.FREEBSD ? "$1" : "$2";
    return source
        .replaceAll("(?ms)^#ifdef FREEBSD\\n(.*?)^(?:#else\\n(.*?)^)??#endif\\n", side)
        .replaceAll("(?<!define )PICK\\(([\\w]+), ([\\w]+)\\)", side);
  }
}
