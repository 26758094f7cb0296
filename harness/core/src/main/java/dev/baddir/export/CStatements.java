package dev.baddir.export;

import static java.util.Objects.requireNonNull;

import dev.baddir.internal.executor.CProgram;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Writes a round's steps as C, where some may be those of threads. Each thread becomes a function,
 * and the schedule stays among the round's own statements.
 */
final class CStatements {
  private final StringBuilder functions = new StringBuilder();
  private final Map<Integer, StringBuilder> bodies = new TreeMap<>();
  private final CProgram program;
  private int groups;
  private int thread;
  private boolean inTurn;

  CStatements(CProgram program) {
    this.program = program;
  }

  /** The functions of all the threads so far. */
  String functions() {
    return functions.toString();
  }

  String statements(List<ExportStep> steps) {
    StringBuilder own = new StringBuilder();
    for (ExportStep step : steps) {
      Optional<Step> schedule = step.step().filter(known -> known.operation().schedules());
      if (schedule.isPresent()) {
        own.append(endOfTurn()).append(direction(schedule.get()));
      } else if (thread == 0 || step.step().isEmpty()) {
        // A check that the export has added comes after the threads.
        own.append(endOfTurn()).append(join()).append(statement(step, step.onFailure()));
      } else {
        StringBuilder body = bodies.computeIfAbsent(thread, any -> new StringBuilder());
        body.append(inTurn ? "" : "  await_turn(" + thread + ");\n")
            .append(statement(step, Optional.empty()));
        inTurn = true;
      }
    }
    return own.append(endOfTurn()).append(join()).toString();
  }

  private String direction(Step step) {
    if (step.operation() == Operation.THREAD) {
      String start = thread == 0 ? "  begin_threads();\n" : "";
      thread = (int) step.number(0);
      return start;
    }
    return switch (thread == 0 ? Operation.JOIN : step.operation()) {
      case HOLD_REQUEST -> "  hold_request(" + step.number(0) + ");\n";
      case RELEASE -> "  run_on(ask_disk(RELEASE_ONE));\n";
      default -> join();
    };
  }

  private String nameOf(int number) {
    return "thread_" + number + (groups == 0 ? "" : "_" + (groups + 1));
  }

  private String endOfTurn() {
    if (!inTurn) {
      return "";
    }
    inTurn = false;
    requireNonNull(bodies.get(thread)).append("  taken[" + thread + "]++;\n");
    return "  take_turn(" + thread + ", " + nameOf(thread) + ");\n";
  }

  private String join() {
    if (thread == 0) {
      return "";
    }
    bodies.forEach(
        (number, body) ->
            functions.append("static void " + nameOf(number) + "(void) {\n" + body + "}\n\n"));
    bodies.clear();
    groups++;
    thread = 0;
    return "  end_threads();\n";
  }

  private String statement(ExportStep step, Optional<ExportStep.Exit> exit) {
    String expression =
        step.step()
                .flatMap(program::expression)
                .orElseGet(() -> "shell(" + CProgram.literal(step.command()) + ")")
            + step.wrong().map(wrong -> ", " + wrong).orElse("");
    return "  /* %s */\n  %s;\n"
        .formatted(
            CProgram.remark(step.remark()),
            exit.map(
                    how ->
                        "if (%s) return finish(%d, %s)"
                            .formatted(
                                expression, how.status(), CProgram.literal(how.message() + "\n")))
                .orElse(expression));
  }
}
