package dev.baddir.internal.findings;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.internal.verdict.VmPool;
import dev.baddir.run.Case;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Debugger;
import dev.baddir.vm.Vm;
import java.nio.file.Files;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Keeps with a finding what gdb says at its fault: the backtrace, with arguments and locals. */
final class Backtraces {
  static final String FILE = "backtrace.txt";

  private static final String NOT_SHOWN =
      "The one replay under gdb did not show this finding. Try `baddir debug`.";
  private static final int MAX_FAILURES = 2;
  private static final Debugger BATCH = new Debugger(true, List.of(), Optional.empty());

  private Backtraces() {}

  /** A finding has a location only if the kernel has line tables. */
  private static boolean isDue(SavedFinding saved) {
    return (saved.kind() == Finding.Kind.PANIC || saved.kind() == Finding.Kind.HANG)
        && !saved.finding().location().isEmpty()
        && !Files.exists(saved.folder().resolve(FILE));
  }

  /** Gives one to each finding that has none. A failure of gdb costs nothing but backtraces. */
  static void keep(List<SavedFinding> findings, VmPool pool, RunOptions options) {
    Queue<SavedFinding> due =
        new ConcurrentLinkedQueue<>(findings.stream().filter(Backtraces::isDue).toList());
    if (due.isEmpty() || pool.isStopped()) {
      return;
    }
    Progress progress = options.vm().store().progress();
    progress.say(
        "asking gdb for "
            + Words.count(due.size(), "backtrace")
            + "; Ctrl-C leaves that for a resumed run");
    pool.runAll(Math.min(options.jobs(), due.size()), () -> work(due, pool, progress));
  }

  private static void work(Queue<SavedFinding> due, VmPool pool, Progress progress) {
    int failures = 0;
    while (failures < MAX_FAILURES && !pool.isStopped()) {
      SavedFinding saved = due.poll();
      if (saved == null) {
        return;
      }
      try {
        pool.useVm(vm -> keep(saved, vm));
      } catch (RuntimeException e) {
        failures++;
        progress.say(
            "no backtrace for " + saved + ": " + Text.printable(String.valueOf(e.getMessage())));
      }
    }
  }

  /** Replays it once. The backtrace is kept only if that replay shows this finding. */
  private static void keep(SavedFinding saved, Vm vm) {
    Case input = saved.load();
    Debugger.Session session = vm.debug(BATCH, saved.finding(), () -> input.reproduce(vm));
    boolean shows =
        session.outcome().stream()
            .flatMap(outcome -> outcome.findings().stream())
            .anyMatch(saved::recursAs);
    String text = shows ? session.transcript().orElse(NOT_SHOWN) : NOT_SHOWN;
    TextFiles.write(saved.folder().resolve(FILE), text + "\n");
  }
}
