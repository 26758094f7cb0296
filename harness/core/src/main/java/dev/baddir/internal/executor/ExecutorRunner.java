package dev.baddir.internal.executor;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.internal.Waits;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Runs steps through the resident executor, in the wire form that executor.c describes. */
public record ExecutorRunner(Mailbox mailbox) implements Runner {
  private static final char CLOCK = '@';
  private static final char ALARM = '#';
  private static final char REPORT = '>';
  private static final char GATE = '!';
  private static final char SHELL = '$';
  private static final char KCOV = '%';
  private static final Duration KILL_LIMIT = Duration.ofSeconds(1);

  /** A step's arguments for the system calls. Empty if it takes the shell. */
  private static Optional<List<String>> operands(Job job, Step step) {
    Driver driver = job.commands.driver();
    List<String> given = step.arguments();
    return switch (step.operation()) {
      case MOUNT, REMOUNT ->
          driver
              .mountCall(given.get(0), step.operation() == Operation.REMOUNT)
              .map(how -> List.of(job.device, how.get(0), how.get(1)));
      case SNAPSHOT ->
          Optional.of(step.argumentsUnder(Commands.MOUNT_POINT))
              .filter(any -> driver.hasSnapshots());
      default ->
          Optional.of(step.argumentsUnder(Commands.MOUNT_POINT))
              .filter(any -> !Verb.of(step.operation()).calls().isEmpty());
    };
  }

  @Override
  public void start(Job job, boolean setClock) {
    StringBuilder program = new StringBuilder();
    if (setClock) {
      add(program, CLOCK, List.of(Instant.now().getEpochSecond()));
    }
    mailbox
        .watched()
        .ifPresent(range -> add(program, KCOV, List.of(range.from() & 0xffffffffL, range.bytes())));
    boolean timed = false;
    for (Step step : job.steps) {
      Optional<List<String>> operands = operands(job, step);
      if (operands.isEmpty() && timed) {
        add(program, REPORT, List.of()); // So that the host knows which step it is waiting for.
      }
      if (operands.isEmpty() || !timed) {
        add(program, ALARM, List.of(patience(job, step).toMillis()));
      }
      add(
          program,
          operands.isEmpty() ? SHELL : Verb.opcode(step.operation()),
          operands.orElseGet(() -> List.of(Commands.on(job.device) + job.commands.of(step))));
      timed =
          operands.isPresent()
              && step.operation() != Operation.MARK
              && step.operation() != Operation.FAULT;
      if (!timed) {
        add(program, REPORT, List.of());
      }
      if (step.operation().isGate()) {
        add(program, GATE, List.of());
      }
    }
    mailbox.post(program.append('\0').toString().getBytes(UTF_8), job);
  }

  private static void add(StringBuilder program, char opcode, List<?> operands) {
    program.append(opcode).append('\0');
    for (int i = 0; i < 3; i++) {
      program.append(i < operands.size() ? operands.get(i) : "").append('\0');
    }
  }

  @Override
  public Duration patience(Job job, Step step) {
    return operands(job, step).isEmpty() ? job.programLimit() : job.limit;
  }

  /** The executor kills its own overdue jobs, so it is enough to wait a little for its word. */
  @Override
  public boolean canBeKilled(Job job) {
    return Waits.forAny(Collections.min(List.of(job.limit.dividedBy(2), KILL_LIMIT)), job.ended());
  }
}
