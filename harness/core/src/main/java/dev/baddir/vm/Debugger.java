package dev.baddir.vm;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.Comparator;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** Asks a stuck kernel where it is. */
final class Debugger {
  private static final Pattern PROMPT = Pattern.compile("db> ");
  private static final Pattern PANIC_END =
      Pattern.compile("db> |Uptime: |---\\[ end Kernel panic|Rebooting|Automatic reboot");
  private static final Duration SILENCE = Duration.ofSeconds(2);
  private static final Duration PROCSTAT_LIMIT = Duration.ofSeconds(8);

  /**
   * In DDB's {@code ps}: a process that is not the kernel's own, and is running or cannot be woken.
   */
  private static final Pattern BUSY_PROCESS =
      Pattern.compile("(?m)^ *(\\d+) +\\d+ +[1-9]\\d* +\\d+ +[DRL](?!L)");

  private final Machine machine;
  private final Console console;

  private final boolean hasDdb;

  Debugger(Machine machine, boolean hasDdb) {
    this.hasDdb = hasDdb;
    this.machine = machine;
    this.console = machine.console;
  }

  /** Lets a panic that has begun print its backtrace. */
  void awaitEndOfPanic(long since) {
    if (console.await(PANIC_END, since, SILENCE)
        && !console.since(since).contains("stack backtrace")
        && console.since(since).contains("db> ")) {
      ask("bt");
    }
  }

  /** Stops the kernel for good, and returns the backtrace of the workload. */
  Finding diagnoseHang(Optional<Step> overdue) {
    Finding hang =
        machine.blueprint.isLinux() || hasDdb
            ? interrupt()
            : askProcstat().orElseGet(this::interrupt);
    // With nothing else to tell hangs apart, the step has to. The executor reports its own steps in
    // batches, so only one that starts a program is sure to be the stuck one.
    return overdue
        .filter(step -> hang.frames().isEmpty() && step.operation().startsProgram())
        .map(step -> hang.qualified("in " + Words.of(step.operation())))
        .orElse(hang);
  }

  /** A release kernel has no debugger, and an NMI shows only the thread that happens to run. */
  private Optional<Finding> askProcstat() {
    BoundedOutput stacks = new BoundedOutput(Text.MAX_BYTES);
    Waits.forAny(PROCSTAT_LIMIT, machine.ssh.start("procstat -kk -a", stacks));
    return Triage.hangInProcstat(Text.decodeOutput(stacks.toByteArray()));
  }

  private Finding interrupt() {
    long start = console.position();
    if (machine.blueprint.isLinux()) {
      // SysRq-w shows the tasks that sleep and cannot be woken. One that spins needs the NMI.
      machine.qmp.execute("chardev-send-break", Map.of("id", Blueprint.SERIAL_ID));
      console.type("w");
      if (console.await(Pattern.compile("</TASK>"), start, Duration.ofMillis(300))) {
        return Triage.hang(console.since(start));
      }
    }
    machine.qmp.execute("inject-nmi", Map.of());
    console.await(PANIC_END, start, SILENCE);
    if (!PROMPT.matcher(console.since(start)).find()) {
      return Triage.hang(console.since(start)); // With no debugger, the NMI's own panic has to do.
    }
    ask("set $lines = 0");
    String trace =
        BUSY_PROCESS
            .matcher(ask("ps"))
            .results()
            .map(process -> Integer.parseInt(process.group(1)))
            .max(Comparator.naturalOrder())
            .map(pid -> "trace " + pid)
            .orElse("bt");
    return Triage.hang(ask(trace));
  }

  private String ask(String command) {
    long start = console.position();
    console.type(command + "\r");
    console.await(PROMPT, start, SILENCE);
    return console.since(start);
  }
}
