package dev.baddir.internal.guest;

import dev.baddir.disk.internal.Text;
import dev.baddir.internal.qemu.Console;
import dev.baddir.internal.support.BoundedOutput;
import dev.baddir.internal.support.Waits;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import java.time.Duration;
import java.util.Comparator;
import java.util.Optional;
import java.util.regex.Pattern;

/** Asks a FreeBSD kernel that has stopped, or is stuck, where it is. */
record FreeBsdDebugger(Instance guest) {
  private static final Pattern PROMPT = Pattern.compile("db> ");
  private static final Pattern PANIC_END =
      Pattern.compile("db> |Uptime: |Rebooting|Automatic reboot");
  private static final Duration PROCSTAT_LIMIT = Duration.ofSeconds(8);

  /** In DDB's {@code ps}: a process that is not the kernel's own, and runs or cannot be woken. */
  private static final Pattern BUSY_PROCESS =
      Pattern.compile("(?m)^ *(\\d+) +\\d+ +[1-9]\\d* +\\d+ +[DRL](?!L)");

  private Console console() {
    return guest.machine.console;
  }

  void awaitEndOfPanic(long since) {
    if (console().await(PANIC_END, since, Instance.SILENCE)
        && !console().since(since).contains("stack backtrace")
        && console().since(since).contains("db> ")) {
      ask("bt");
    }
  }

  /**
   * A debugger gives only one look at the thread. A release kernel has none, and its NMI runs on a
   * stack of its own.
   */
  Finding diagnoseHang() {
    boolean hasDebugger = Boolean.parseBoolean(guest.fact(FreeBsdSetup.HAS_DDB));
    KernelStacks stacks = new KernelStacks(guest.machine, guest.symbols());
    return stacks
        .hang()
        .map(
            hang ->
                new Finding(
                    hang.kind(),
                    hang.title(),
                    hang.message(),
                    hang.frames(),
                    hang.report() + stacks.stuckThreads(),
                    hang.location()))
        .or(() -> hasDebugger ? Optional.empty() : askProcstat())
        .orElseGet(this::interrupt);
  }

  private Optional<Finding> askProcstat() {
    BoundedOutput stacks = new BoundedOutput(Text.MAX_BYTES);
    Waits.forAny(PROCSTAT_LIMIT, guest.ssh.start("procstat -kk -a", stacks));
    return Triage.hangInProcstat(Text.decodeOutput(stacks.toByteArray()));
  }

  private Finding interrupt() {
    long start = console().position();
    guest.machine.injectNmi();
    console().await(PANIC_END, start, Instance.SILENCE);
    if (!PROMPT.matcher(console().since(start)).find()) {
      return Triage.hang(console().since(start), guest.symbols());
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
    return Triage.hang(ask(trace), guest.symbols());
  }

  private String ask(String command) {
    long start = console().position();
    console().type(command + "\r");
    console().await(PROMPT, start, Instance.SILENCE);
    return console().since(start);
  }
}
