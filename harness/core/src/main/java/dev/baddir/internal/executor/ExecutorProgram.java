package dev.baddir.internal.executor;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.Resources;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step.Argument;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The resident executor. The build runs this class to compile it, and it ships in the jar. */
public final class ExecutorProgram {
  private static final List<String> SOURCES =
      List.of(
          "system.c",
          "kcov.c",
          "files.c",
          "calls.c",
          "mounts.c",
          "walk.c",
          "report.c",
          "checker.c",
          "turns.c",
          "threads.c",
          "executor.c");

  private static final String FLAGS =
      "-O1 -static -nostdlib -ffreestanding -fno-builtin -fno-pie -fno-stack-protector -fno-strict-aliasing -fno-asynchronous-unwind-tables -Wl,--build-id=none -s";

  /** Commands that may build for x86-64 ELF, the likeliest first. */
  private static final List<String> COMPILERS =
      List.of(
          "x86_64-linux-gnu-gcc -no-pie",
          "cc -no-pie",
          "clang --target=x86_64-linux-gnu -fuse-ld=lld");

  private static final int ELF_ABI_AT = 7;
  private static final int ELF_MACHINE_AT = 18;
  private static final int ELF_X86_64 = 62;

  /** What to build for. Its name is the macro that tells system.c which calls to make. */
  public enum Target {
    FREEBSD(9),
    LINUX(0);

    /** The brand that the kernel looks for. */
    private final int elfAbi;

    Target(int elfAbi) {
      this.elfAbi = elfAbi;
    }

    private String file() {
      return "executor-" + Words.of(this);
    }
  }

  private ExecutorProgram() {}

  /** Writes the executor of each guest into a folder. */
  public static void main(String[] arguments) throws IOException {
    for (Target target : Target.values()) {
      Files.write(Path.of(arguments[0], target.file()), build(target, source()));
    }
  }

  public static byte[] of(Target target) {
    return Resources.bytes(ExecutorProgram.class, target.file());
  }

  /** From A on, so that no step is taken for one of the executor's own instructions. */
  @SuppressWarnings("EnumOrdinal") // The executor is built from the same enum.
  static char opcode(Operation operation) {
    return (char) ('A' + operation.ordinal());
  }

  /** An operation's part of the function {@code act}. */
  static String caseOf(Operation operation) {
    String calls =
        operation.is(Trait.FREEBSD) ? "ON_FREEBSD(" + operation.calls() + ")" : operation.calls();
    return "case OP_%s: %s%s; break;"
        .formatted(
            operation,
            operation.arguments().contains(Argument.DESCRIPTOR) ? "file = descriptor(); " : "",
            calls);
  }

  private static String macro(String name, Function<Operation, String> part) {
    return Stream.of(Operation.values())
        .map(part)
        .collect(Collectors.joining(" ", "#define " + name + " ", "\n"));
  }

  static String source() {
    return macro("OPCODES", step -> "OP_" + step + " = " + (int) opcode(step) + ",")
        + macro("REACHES", step -> "[OP_" + step + "] = " + step.reach() + ",")
        + macro("CASES", ExecutorProgram::caseOf)
        + SOURCES.stream()
            .map(name -> Resources.text(ExecutorProgram.class, name))
            .collect(Collectors.joining());
  }

  /**
   * Builds a program that needs no C library.
   *
   * @throws HarnessException with what each compiler said, if none can
   */
  public static byte[] build(Target target, String text) {
    return build(target, text, COMPILERS);
  }

  static byte[] build(Target target, String text, List<String> compilers) {
    StringBuilder failures = new StringBuilder();
    try {
      Path program = Files.createTempFile("baddir-executor", "");
      try {
        for (String compiler : compilers) {
          List<String> command = new ArrayList<>(List.of((compiler + " " + FLAGS).split(" ")));
          if (Programs.find(command.get(0)).isPresent()) {
            Collections.addAll(command, "-D" + target, "-o", program.toString(), "-x", "c", "-");
            String source = text + Resources.text(ExecutorProgram.class, "freestanding.c");
            Programs.Result result = Programs.run(command, source, Duration.ofMinutes(2));
            byte[] elf = result.status() == 0 ? Files.readAllBytes(program) : new byte[0];
            if (elf.length > ELF_MACHINE_AT && elf[ELF_MACHINE_AT] == ELF_X86_64) {
              elf[ELF_ABI_AT] = (byte) target.elfAbi;
              return elf;
            }
            failures.append("\n" + compiler + ": " + result.output());
          }
        }
      } finally {
        Files.deleteIfExists(program);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    throw new HarnessException(
        "no C compiler builds for x86-64: install gcc, or clang and lld"
            + Text.printableLines(failures.toString()));
  }
}
