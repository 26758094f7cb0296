package dev.baddir.vm;

import dev.baddir.disk.Io;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * What came of one trial.
 *
 * @param findings the gravest first
 * @param steps the results that arrived; a panic takes the latest ones with it
 * @param console what the kernel printed during the trial
 * @param io what the guest asked of the disk during the trial
 * @param checkedCalls how many of the steps' answers were held to the model
 * @param unjudged the kinds of finding that an oracle could not have seen, each with the reason
 */
public record Outcome(
    Status status,
    List<Finding> findings,
    List<StepResult> steps,
    String console,
    List<Io> io,
    Duration duration,
    Disks disks,
    long checkedCalls,
    Map<Finding.Kind, String> unjudged) {
  /**
   * The disk at the moments that an oracle cares for.
   *
   * @param unmounted as each unmount left it
   * @param repaired as the last {@code repair} step left it
   */
  public record Disks(
      List<Snapshot> unmounted,
      Optional<Snapshot> repaired,
      Optional<Snapshot> last,
      Optional<Recording> recording) {
    static final Disks NONE =
        new Disks(List.of(), Optional.empty(), Optional.empty(), Optional.empty());
  }

  /** What a guest showed, before any oracle has judged it. */
  public Outcome(
      Status status,
      List<Finding> findings,
      List<StepResult> steps,
      String console,
      List<Io> io,
      Duration duration) {
    this(status, findings, steps, console, io, duration, Disks.NONE, 0, Map.of());
  }

  /** How a trial ended. */
  public enum Status {
    /** Every step was tried, though some may have failed. */
    SURVIVED,
    /** The kernel would not mount the disk. */
    REFUSED,
    /** fsck could not make the disk clean, so it was not mounted. */
    UNREPAIRED,
    /** The kernel gave up on the disk after an I/O error, and unmounted it. */
    FORCED_UNMOUNT,
    /** The workload took too long, but could be killed. */
    BLOCKED,
    OUT_OF_MEMORY,
    HANG,
    PANIC
  }

  Outcome with(Disks seen) {
    return new Outcome(
        status, findings, steps, console, io, duration, seen, checkedCalls, unjudged);
  }

  /** The disk that a {@code repair} step has called clean. */
  public Optional<Snapshot> accepted() {
    return last(Operation.REPAIR).filter(StepResult::succeeded).flatMap(any -> disks.repaired);
  }

  /**
   * For a sound image, where a call that still computes will end. Only damage can make it endless.
   */
  public Outcome withoutSlowness() {
    List<Finding> others =
        findings.stream().filter(finding -> finding.basis() != Finding.Basis.PATIENCE).toList();
    return others.equals(findings)
        ? this
        : new Outcome(
            Status.BLOCKED, others, steps, console, io, duration, disks, checkedCalls, unjudged);
  }

  /** Whether the kernel panicked or hung. */
  public boolean isFatal() {
    return status == Status.PANIC || status == Status.HANG;
  }

  /** The gravest finding. */
  public Optional<Finding> finding() {
    return findings.stream().findFirst();
  }

  /** Whether a finding has this title, or had it in an earlier release. */
  public boolean shows(String title) {
    return findings.stream().anyMatch(finding -> finding.hasTitle(title));
  }

  /** The result of the last step of this kind that reported. */
  public Optional<StepResult> last(Operation operation) {
    return steps.stream()
        .filter(result -> result.step().operation() == operation)
        .reduce((earlier, later) -> later);
  }

  /** The results of one thread's steps, in its order. Thread 0 is the workload's own. */
  public List<StepResult> stepsOf(int thread) {
    return steps.stream().filter(result -> result.thread() == thread).toList();
  }

  /** The steps that failed. */
  public List<StepResult> failures() {
    return steps.stream().filter(result -> !result.succeeded()).toList();
  }

  @Override
  public String toString() {
    return Words.of(status)
        + findings.stream().map(finding -> "\n" + finding).collect(Collectors.joining())
        + failures().stream()
            .map(
                failure ->
                    "\n"
                        + Text.printable(
                            failure.step()
                                + ": status "
                                + failure.status()
                                + " "
                                + failure.output().strip()))
            .collect(Collectors.joining());
  }
}
