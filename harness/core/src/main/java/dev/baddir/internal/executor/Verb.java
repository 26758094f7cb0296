package dev.baddir.internal.executor;

import static java.util.Objects.requireNonNull;

import dev.baddir.internal.support.Shell;
import dev.baddir.workload.Operation;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * All that an operation does: where it applies, its system calls, and its shell command. Its text
 * form is its name, and its wire form is {@link #opcode}.
 *
 * @param reach flags of executor.c that say what is visited; none for a step that acts once
 * @param calls C, which may use {@code path}, {@code argument} and {@code extra}, and when visiting
 *     {@code file}, {@code type}, {@code size}, {@code parent}, {@code name} and {@code depth};
 *     empty if the executor runs the shell command
 */
record Verb(String reach, String calls, Function<Operands, String> shell) {
  @SuppressWarnings("UnnecessaryLambda") // It is told from the others by its identity.
  private static final Function<Operands, String> NO_COMMAND =
      s -> "{ echo " + Shell.quote("no program can do this: " + s.step()) + "; false; }";

  /** From A on, so that no step is taken for one of the executor's own instructions. */
  @SuppressWarnings("EnumOrdinal") // The executor is built from the same enum.
  static char opcode(Operation operation) {
    return (char) ('A' + operation.ordinal());
  }

  static Verb once(String calls, Function<Operands, String> shell) {
    return new Verb("0", calls, shell);
  }

  /** A step that no stock program can do. */
  static Verb withoutShell(String calls) {
    return once(calls, NO_COMMAND);
  }

  boolean hasCommand() {
    return !shell.equals(NO_COMMAND);
  }

  static Verb of(Operation operation) {
    return requireNonNull(Table.ALL.get(operation));
  }

  /** Apart, as the tables are made of this class. */
  private static final class Table {
    static final Map<Operation, Verb> ALL = new EnumMap<>(Operation.class);

    static {
      Stream.of(TreeVerbs.ALL, FileVerbs.ALL, DataVerbs.ALL, CallVerbs.ALL, SystemVerbs.ALL)
          .forEach(ALL::putAll);
    }
  }

  /** The part of the executor's source that knows the operations. */
  static String header() {
    StringBuilder opcodes = new StringBuilder();
    StringBuilder reaches = new StringBuilder();
    StringBuilder cases = new StringBuilder();
    for (Operation operation : Operation.values()) {
      opcodes.append(" OP_" + operation + " = " + (int) opcode(operation) + ",");
      reaches.append(" [OP_" + operation + "] = " + of(operation).reach + ",");
      cases.append(" case OP_" + operation + ": " + of(operation).calls + " break;");
    }
    return "#define OPCODES"
        + opcodes
        + "\n#define REACHES"
        + reaches
        + "\n#define CASES"
        + cases
        + "\n";
  }
}
