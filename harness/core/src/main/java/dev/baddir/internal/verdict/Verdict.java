package dev.baddir.internal.verdict;

import dev.baddir.HarnessException;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.internal.verdict.Attempts.Attempt;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * What a subject does with a finding, beside a control. It is the only code that calls one gone.
 *
 * @param control none if there is no control, or if the subject shows the finding
 * @param other the try that showed the gravest other finding, with that as what was seen
 * @param moved the same, for one that is more than a warning and that the control does not give
 */
public record Verdict(
    Answer answer,
    String reason,
    Attempts own,
    Attempts control,
    Optional<Attempt> other,
    Optional<Attempt> moved) {
  /** No stored rate, whoever wrote it, makes one finding take more tries than this. */
  private static final int MAX_TRIES = 100;

  private static final String STOPPED = "it was stopped";

  /** What became of the finding itself. Of the answers of several silent tries, the last counts. */
  public enum Answer {
    SHOWS,
    /**
     * Its case ran to the end before an oracle that could have seen it, and it is known to show
     * elsewhere.
     */
    GONE,
    /** The kernel does not mount its image. */
    REFUSED,
    /** fsck does not accept its image. */
    UNREPAIRED,
    UNKNOWN
  }

  private record Silence(Answer answer, String reason) {}

  /** A guest that fails, or a case that cannot be run, gives an answer too. */
  public static Verdict of(
      SavedFinding saved, Supplier<Experiment> subject, Supplier<Optional<Experiment>> control) {
    if (saved.kind() == Finding.Kind.ASSERTION) {
      return unknown("only the test that saved it can tell");
    }
    try {
      return compare(saved, subject.get(), control);
    } catch (VmLostException e) {
      return unknown("the guest failed: " + e.getMessage());
    } catch (HarnessException | ImageException | IllegalArgumentException e) {
      return unknown(
          "it could not be run: " + String.valueOf(e.getMessage()).lines().findFirst().orElse(""));
    }
  }

  /** With a finding's case, on a subject alone. */
  public static Verdict of(SavedFinding saved, VmPool subject) {
    return of(saved, () -> new Replay(subject, saved, saved.load()), Optional::empty);
  }

  public static Verdict unknown(String reason) {
    return new Verdict(
        Answer.UNKNOWN, reason, Attempts.NONE, Attempts.NONE, Optional.empty(), Optional.empty());
  }

  private static Verdict compare(
      SavedFinding saved, Experiment subject, Supplier<Optional<Experiment>> controls) {
    if (subject.isStopped()) {
      return unknown(STOPPED);
    }
    int needed = subject.hasStoredRate() ? triesToRuleOut(saved.reproduced(), saved.attempts()) : 1;
    Attempts own =
        untilSeen(
            subject, tried(subject, Attempts.NONE, Math.min(needed, Tries.TO_CONFIRM)), needed);
    Attempts control = Attempts.NONE;
    Optional<Experiment> unpatched = own.wasSeen() ? Optional.empty() : controls.get();
    if (unpatched.isPresent()) {
      control =
          untilSeen(unpatched.get(), tried(unpatched.get(), control, Tries.TO_CONFIRM), needed);
      control =
          control.isIntermittent()
              ? tried(unpatched.get(), control, Tries.TO_MEASURE_A_RATE)
              : control;
      needed =
          control.wasSeen()
              ? Math.max(needed, triesToRuleOut(control.reproduced(), control.count()))
              : needed;
      own = untilSeen(subject, own, needed);
    }
    Silence silence = new Silence(Answer.SHOWS, "");
    if (!own.wasSeen()) {
      silence =
          own.outcomes().stream()
              .map(outcome -> silenceIn(outcome, saved.kind()))
              .max(Comparator.comparing(Silence::answer))
              .orElseThrow();
      boolean controlShows =
          control.wasSeen()
              && unpatched
                  .orElseThrow()
                  .kernel()
                  .configuration()
                  .equals(subject.kernel().configuration());
      Optional<String> doubt = own.count() < needed ? Optional.of(STOPPED) : Optional.empty();
      if (silence.answer == Answer.GONE && doubt.isEmpty()) {
        doubt =
            (controlShows
                    ? Optional.<String>empty()
                    : doubtOf(saved, subject, unpatched.isPresent()))
                .or(subject::obstacle);
      }
      silence = doubt.map(reason -> new Silence(Answer.UNKNOWN, reason)).orElse(silence);
    }
    List<Attempt> others = othersIn(own, saved);
    Optional<Attempt> moved = Optional.empty();
    for (Attempt other : others) {
      Finding seen = other.seen().orElseThrow();
      if (moved.isEmpty()
          && seen.kind() != Finding.Kind.WARNING
          && control.outcomes().stream().allMatch(before -> Target.of(seen).in(before).isEmpty())) {
        moved = Optional.of(other);
      }
    }
    return new Verdict(
        silence.answer, silence.reason, own, control, others.stream().findFirst(), moved);
  }

  private static int triesToRuleOut(int reproduced, int attempts) {
    return Math.min(MAX_TRIES, Tries.toRuleOut(reproduced, attempts));
  }

  private static Attempts tried(Experiment system, Attempts soFar, int tries) {
    Attempts all = soFar;
    while (all.count() < tries
        && (system.hasStoredRate() || all.count() == 0 || !system.isStopped())) {
      all = all.and(system.attempt(all.count()));
    }
    return all;
  }

  private static Attempts untilSeen(Experiment system, Attempts soFar, int tries) {
    Attempts all = soFar;
    while (!all.wasSeen() && all.count() < tries && !system.isStopped()) {
      all = all.and(system.attempt(all.count()));
    }
    return all;
  }

  /** What it means that one try did not show the finding. */
  private static Silence silenceIn(Outcome outcome, Finding.Kind kind) {
    String blind = outcome.unjudged().get(kind);
    if (blind != null && outcome.status() != Outcome.Status.REFUSED) {
      return new Silence(Answer.UNKNOWN, "it could not be judged: " + blind);
    }
    boolean endsWithFsck =
        EnumSet.of(Finding.Kind.CHECKER_CRASH, Finding.Kind.CHECKER_HANG, Finding.Kind.CHECKER_LOOP)
            .contains(kind);
    if (endsWithFsck
        && outcome.steps().stream().anyMatch(result -> result.step().operation().startsProgram())) {
      return new Silence(Answer.GONE, "");
    }
    return switch (outcome.status()) {
      case SURVIVED ->
          new Silence(
              Answer.GONE,
              outcome.failures().stream().findFirst().map(StepResult::failure).orElse(""));
      case REFUSED -> new Silence(Answer.REFUSED, "the image no longer mounts");
      case UNREPAIRED ->
          new Silence(Answer.UNREPAIRED, "fsck no longer repairs the image, so it was not mounted");
      case FORCED_UNMOUNT ->
          new Silence(
              Answer.UNREPAIRED, "the workload stopped early, as the kernel gave up on the disk");
      case BLOCKED, OUT_OF_MEMORY, HANG, PANIC ->
          new Silence(
              Answer.UNKNOWN, "the workload stopped early (" + Words.of(outcome.status()) + ")");
    };
  }

  /**
   * Why what is stored of a finding does not stand in for a control that shows it, if that is so.
   */
  private static Optional<String> doubtOf(
      SavedFinding saved, Experiment subject, boolean hasControl) {
    if (!subject.hasStoredRate()) {
      return Optional.of(
          "its crash study did not meet it, but no two are alike, so it takes a baseline kernel whose study does");
    }
    if (!saved.counts()) {
      return Optional.of("it never came back on the kernel that showed it either");
    }
    // A search sees a finding on a used guest, so its case alone may never have shown it. A caller
    // that saves one vouches for its case, but only where there is no control to try it on.
    if (saved.attempts() == 0 && (saved.trial() != 0 || hasControl)) {
      return Optional.of("it does not show, but it was never confirmed");
    }
    String then = saved.kernel().configuration();
    String now = subject.kernel().configuration();
    return then.equals(now)
        ? Optional.empty()
        : Optional.of("it does not show, but it was seen on " + then + ", and this is " + now);
  }

  /** The gravest first, and of two that are as grave, one with the saved title. */
  private static List<Attempt> othersIn(Attempts attempts, SavedFinding saved) {
    Comparator<Finding> gravest =
        Comparator.comparing(Finding::kind).thenComparing(seen -> !saved.matches(seen));
    return attempts.all().stream()
        .flatMap(
            attempt ->
                attempt.outcome().findings().stream()
                    .filter(seen -> !saved.recursAs(seen))
                    .map(
                        seen ->
                            new Attempt(
                                attempt.input(),
                                attempt.outcome(),
                                attempt.limit(),
                                Optional.of(seen))))
        .sorted(Comparator.comparing(other -> other.seen().orElseThrow(), gravest))
        .toList();
  }

  public boolean shows() {
    return answer == Answer.SHOWS;
  }
}
