package dev.baddir.internal.executor;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.support.Waits;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.io.ByteArrayOutputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Runs steps through the resident executor, in the wire form that executor.c describes.
 *
 * @param checkers the path of each checker that it can start with no shell, by name
 * @param controlDevice through which the director of threads talks to the disk
 */
public record ExecutorRunner(Mailbox mailbox, Map<String, String> checkers, String controlDevice) {
  // The executor's own instructions lie below A, where the opcodes of the steps begin.
  private static final char CLOCK = '@';
  private static final char STOP_LOCK_CHECKS = '=';
  private static final char ALARM = '#';
  private static final char REPORT = '>';
  private static final char GATE = '!';
  private static final char SHELL = '$';
  private static final char KCOV = '%';
  private static final char THREADS = '+';
  private static final char CHECK = '&';
  private static final char REPAIR = '*';

  /** So many steps share one time limit and one report. */
  private static final int MAX_BATCH = 32;

  private static final int MAX_FLAG_CHARS = 50;
  private static final Duration KILL_LIMIT = Duration.ofSeconds(1);

  /** A step's arguments for the system calls. Empty if it takes the shell. */
  private static Optional<List<String>> operands(Job job, Step step) {
    return operands(job.commands, step, job.device, Commands.MOUNT_POINT);
  }

  static Optional<List<String>> operands(Commands commands, Step step, String device, String root) {
    Profile profile = commands.profile();
    if (step.operation() == Operation.MOUNT || step.operation() == Operation.REMOUNT) {
      return profile.isInTheKernel()
          ? Optional.of(List.of(device, profile.get("type"), commands.optionsForACall(step)))
          : Optional.empty();
    }
    return step.operation().calls().isEmpty()
        ? Optional.empty()
        : Optional.of(step.argumentsUnder(root));
  }

  /**
   * Posts a job to the executor.
   *
   * @param stopsLockChecks whether to turn the kernel's checks of locks off first
   */
  public void start(Job job, boolean setsClock, boolean stopsLockChecks) {
    ByteArrayOutputStream program = new ByteArrayOutputStream();
    if (stopsLockChecks) {
      add(program, STOP_LOCK_CHECKS, List.of());
    }
    if (setsClock) {
      add(program, CLOCK, List.of(Instant.now().getEpochSecond()));
    }
    mailbox
        .watched()
        .ifPresent(range -> add(program, KCOV, List.of(range.from() & 0xffffffffL, range.bytes())));
    int batched = 0;
    for (int i = 0; i < job.steps.size(); i++) {
      if (job.threads.isAmongThreads(i)) {
        int end = job.threads.endOfThreads(i);
        addThreads(program, job, job.steps.subList(i, end));
        i = end - 1;
        batched = 0;
        continue;
      }
      Step step = job.steps.get(i);
      Optional<List<String>> operands = operands(job, step);
      boolean alone = operands.isEmpty() || step.operation() == Operation.WAIT;
      if (batched > 0 && (alone || batched == MAX_BATCH)) {
        add(program, REPORT, List.of()); // So that the host knows which step it is waiting for.
        batched = 0;
      }
      if (batched++ == 0) {
        add(program, ALARM, List.of(limitOf(job, step).toMillis()));
      }
      addStep(program, job, step);
      // The host looks at the disk after an unmount, before the next step can change it.
      if (alone
          || job.reportsEachStep
          || step.operation() == Operation.MARK
          || step.operation() == Operation.FAULT
          || (step.operation().unmounts() && i + 1 < job.steps.size())) {
        add(program, REPORT, List.of());
        batched = 0;
      }
      if (step.operation().isGate()) {
        add(program, GATE, List.of());
      }
    }
    program.write(0);
    mailbox.post(program.toByteArray(), job);
  }

  /** Each stretch up to a release has a time limit and a report of its own. */
  private void addThreads(ByteArrayOutputStream program, Job job, List<Step> steps) {
    List<Long> limit = List.of(limitAmongThreads(job).toMillis());
    add(program, REPORT, List.of());
    add(program, ALARM, limit);
    add(program, THREADS, List.of(controlDevice));
    for (Step step : steps) {
      addStep(program, job, step);
      if (step.operation() == Operation.RELEASE || step.operation() == Operation.JOIN) {
        add(program, REPORT, List.of());
        add(program, ALARM, limit);
      }
    }
  }

  private void addStep(ByteArrayOutputStream program, Job job, Step step) {
    operands(job, step)
        .ifPresentOrElse(
            given -> add(program, ExecutorProgram.opcode(step.operation()), given),
            () -> addProgram(program, job, step));
  }

  private void addProgram(ByteArrayOutputStream program, Job job, Step step) {
    Profile profile = job.commands.profile();
    String checker = checkers.get(profile.checker());
    if (checker != null && step.operation() == Operation.FSCK && startsNoShell(job, step)) {
      add(
          program,
          CHECK,
          List.of(
              checker + " " + step.argument(0).strip().replaceAll("\\s+", " ") + " " + job.device));
    } else if (checker != null
        && step.operation() == Operation.REPAIR
        && startsNoShell(job, step)) {
      add(
          program,
          REPAIR,
          List.of(checker + " -fy " + job.device, profile.judgesByOutput() ? "1" : ""));
    } else {
      add(program, SHELL, List.of(Commands.on(job.device) + job.commands.of(step)));
    }
  }

  /** The executor has room for a few flags, and only its shell runs a program as another user. */
  private static boolean startsNoShell(Job job, Step step) {
    return step.toString().length() < MAX_FLAG_CHARS
        && job.steps.subList(0, job.steps.lastIndexOf(step)).stream()
            .map(Step::operation)
            .filter(earlier -> earlier == Operation.UNPRIVILEGED || earlier.unmounts())
            .reduce((earlier, later) -> later)
            .filter(Operation.UNPRIVILEGED::equals)
            .isEmpty();
  }

  private static void add(ByteArrayOutputStream program, char opcode, List<?> operands) {
    program.write(opcode);
    program.write(0);
    for (int i = 0; i < 3; i++) {
      program.writeBytes((i < operands.size() ? operands.get(i).toString() : "").getBytes(UTF_8));
      program.write(0);
    }
  }

  /** How long a step may stay silent before {@link #canBeKilled} is asked. */
  public Duration patience(Job job, Step step) {
    return job.isAmongThreads() ? limitAmongThreads(job) : limitOf(job, step);
  }

  private static Duration limitOf(Job job, Step step) {
    return (operands(job, step).isEmpty() ? job.programLimit() : job.limit).plus(Job.waitOf(step));
  }

  /** That of the longest stretch, as a thread that was held up takes its steps in a later one. */
  private static Duration limitAmongThreads(Job job) {
    Duration longest = job.limit;
    for (List<Integer> stretch : job.threads.stretches()) {
      Duration all = job.limit.multipliedBy(1 + stretch.size() / MAX_BATCH);
      for (int index : stretch) {
        all = all.plus(limitOf(job, job.steps.get(index))).minus(job.limit);
      }
      longest = all.compareTo(longest) > 0 ? all : longest;
    }
    return longest;
  }

  /** The executor kills its own overdue jobs, so it is enough to wait a little for its word. */
  public boolean canBeKilled(Job job) {
    return Waits.forAny(Collections.min(List.of(job.limit.dividedBy(2), KILL_LIMIT)), job.ended());
  }
}
