package dev.baddir.vm;

import dev.baddir.internal.executor.Commands;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Finding.Kind;
import dev.baddir.triage.Symbols;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;

/** Turns what was observed in a trial into its status and findings. */
record Judgement(Status status, List<Finding> findings) {
  private static final int SIGNALLED = 128;

  /** The executor ends a checker that spins with SIGPROF. */
  private static final int OUT_OF_TIME = SIGNALLED + 27;

  private static final Finding ENDLESS =
      Finding.of(Kind.CHECKER_HANG, "fsck does not finish", "fsck had to be killed");
  private static final int END_CHARS = 16 << 10;

  /**
   * Judges a trial.
   *
   * @param ending {@link Status#SURVIVED} if the job ran to its end, else how it was cut short
   * @param stuck the hang or reset that the harness saw for itself
   * @param overdue the step that had not reported
   * @param tracer adds its backtrace to a fault of the checker, from the checker's output
   */
  static Judgement of(
      Status ending,
      Optional<Finding> stuck,
      String console,
      Symbols symbols,
      List<StepResult> results,
      Optional<Step> overdue,
      BiFunction<Finding, String, Finding> tracer) {
    List<Finding> findings =
        new ArrayList<>(
            console.isEmpty() ? List.of() : Triage.ofConsole(abridged(console, ending), symbols));
    findings.removeIf(
        finding ->
            finding.kind() == Kind.CHECKER_CRASH
                || (finding.kind() == Kind.HANG && ending != Status.PANIC));
    // Later panics are the first one's echoes, and with none the text only looked like one.
    Optional<Finding> panic =
        findings.stream().filter(finding -> finding.kind() == Kind.PANIC).findFirst();
    findings.removeIf(finding -> finding.kind() == Kind.PANIC);
    boolean outOfMemory = ending != Status.SURVIVED && Triage.showsOutOfMemory(console);
    boolean repaired =
        results.stream()
                .anyMatch(
                    result -> result.step().operation() == Operation.REPAIR && result.succeeded())
            && results.stream().noneMatch(result -> result.step().operation() == Operation.FAULT);
    if (!outOfMemory) {
      stuck
          .or(() -> panic.filter(any -> ending == Status.PANIC))
          .ifPresent(
              grave -> findings.add(repaired ? grave.qualified("after fsck said clean") : grave));
    }
    results.forEach(
        result ->
            checkerFault(result)
                .map(fault -> tracer.apply(fault, result.output()))
                .ifPresent(findings::add));
    if (overdue.filter(Judgement::isChecker).isPresent()
        && (ending == Status.BLOCKED || outOfMemory)) {
      findings.add(
          outOfMemory
              ? Triage.checkerCrash(9, "the guest ran out of memory during fsck")
              : ENDLESS);
    }
    Map<String, Finding> distinct = new LinkedHashMap<>();
    findings.stream()
        .sorted(Comparator.comparing(Finding::kind))
        .forEach(finding -> distinct.putIfAbsent(finding.title(), finding));
    return new Judgement(
        outOfMemory
            ? Status.OUT_OF_MEMORY
            : ending == Status.SURVIVED ? survival(console, results) : ending,
        List.copyOf(distinct.values()));
  }

  /**
   * A kernel that is stuck may print one complaint without end. The two ends of that say it all,
   * and the line that it was in the middle of would get a title of its own.
   */
  private static String abridged(String console, Status ending) {
    String whole =
        ending == Status.PANIC ? console : console.substring(0, console.lastIndexOf('\n') + 1);
    return whole.length() <= 2 * END_CHARS
        ? whole
        : whole.substring(0, whole.lastIndexOf('\n', END_CHARS) + 1)
            + whole.substring(whole.indexOf('\n', whole.length() - END_CHARS) + 1);
  }

  private static Status survival(String console, List<StepResult> results) {
    if (console.contains("forcibly unmounting")) {
      return Status.FORCED_UNMOUNT;
    }
    return results.stream()
        .filter(
            result ->
                result.step().operation().isGate() && !result.succeeded() && result.thread() == 0)
        .findFirst()
        .map(
            gate -> gate.step().operation() == Operation.MOUNT ? Status.REFUSED : Status.UNREPAIRED)
        .orElse(Status.SURVIVED);
  }

  private static boolean isChecker(Step step) {
    return step.operation() == Operation.REPAIR
        || step.operation() == Operation.FSCK
        || (step.operation() == Operation.SH && step.argument(0).contains("fsck_ffs "));
  }

  private static Optional<Finding> checkerFault(StepResult result) {
    if (!isChecker(result.step())) {
      return Optional.empty();
    }
    FsckReport report = FsckReport.parse(result.status(), result.output());
    if (result.status() == OUT_OF_TIME) {
      return Optional.of(ENDLESS);
    }
    if (result.status() > SIGNALLED) {
      return Optional.of(
          Triage.checkerCrash(
              result.status() - SIGNALLED,
              "fsck ended with signal " + (result.status() - SIGNALLED)));
    }
    String complaint = report.complaints().stream().findFirst().orElse("");
    return result.status() == Commands.FSCK_LOOPS
        ? Optional.of(
            Finding.of(
                Kind.CHECKER_LOOP,
                "fsck never converges: " + FsckReport.generalise(complaint),
                complaint))
        : Optional.empty();
  }
}
