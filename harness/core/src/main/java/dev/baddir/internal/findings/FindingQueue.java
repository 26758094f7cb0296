package dev.baddir.internal.findings;

import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.internal.verdict.Target;
import dev.baddir.run.Case;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;

/**
 * A job's findings, and the one queue of work on them. A new title is saved at once. Its follow-up
 * is then made by whichever guest is free, in {@link TrackedFinding#ORDER}.
 */
final class FindingQueue {
  /**
   * These are faults under any workload. An unmet demand may be that of a step that was cut out.
   */
  private static final Set<Finding.Kind> ALWAYS_FAULTS =
      EnumSet.of(
          Finding.Kind.PANIC,
          Finding.Kind.HANG,
          Finding.Kind.WRONG_RESULT,
          Finding.Kind.CHECKER_CRASH,
          Finding.Kind.WARNING);

  private final Path folder;
  private volatile KnownFindings known;
  private final Progress progress;
  private final Consumer<Sighting> beforeAdding;
  private final List<TrackedFinding> all = new ArrayList<>();

  /**
   * Opens a folder of findings. Those that an earlier run left unfinished join the queue.
   *
   * @param beforeAdding hears of each sighting first, and may make its title known
   */
  FindingQueue(
      Path folder, KnownFindings known, Progress progress, Consumer<Sighting> beforeAdding) {
    this.beforeAdding = beforeAdding;
    this.folder = folder;
    this.known = known;
    this.progress = progress;
    Consumer<LeftOut> leftOut =
        part -> progress.say("going on without a finding: " + Text.printable(part.reason()));
    for (SavedFinding saved : SavedFinding.in(folder, leftOut)) {
      if (saved.isWhole(leftOut)) {
        all.add(new TrackedFinding(folder, saved, !known.covers(saved.finding())));
      }
    }
  }

  synchronized List<SavedFinding> confirmed() {
    return all.stream()
        .flatMap(tracked -> tracked.saved().stream())
        .filter(saved -> saved.reproduced() > 0)
        .toList();
  }

  /**
   * Whether a panic with this title has been saved, so that another needs no backtrace, or a hang,
   * so that another need not be waited out.
   */
  synchronized boolean isSettled(String title) {
    Finding panic = Finding.of(Finding.Kind.PANIC, title, "");
    Finding hang = Finding.of(Finding.Kind.HANG, title, "");
    return all.stream()
        .anyMatch(
            tracked ->
                Target.isSameFault(tracked.finding, panic)
                    || (Target.isSameFault(tracked.finding, hang) && tracked.isBelieved()));
  }

  /** Whether a sighting of this title would be saved or followed up. */
  synchronized boolean wants(String title) {
    return all.stream()
        .filter(tracked -> tracked.finding.title().equals(title))
        .allMatch(
            tracked ->
                !tracked.hasWork() && !known.contains(title) && tracked.wants(Needs.UNCHECKED));
  }

  synchronized void know(Finding finding) {
    known = known.and(KnownFindings.of(finding.kind(), finding.title()));
  }

  synchronized long unfinished() {
    return all.stream().filter(TrackedFinding::hasWork).count();
  }

  /** A known fault is news when it shows behind fsck too, so there the two titles stay apart. */
  private TrackedFinding track(Finding finding) {
    for (TrackedFinding tracked : all) {
      if (Target.isSameFault(tracked.finding, finding)
          && (tracked.finding.title().equals(finding.title())
              || known.covers(tracked.finding) == known.covers(finding))) {
        return tracked;
      }
    }
    all.add(new TrackedFinding(folder, finding));
    return all.get(all.size() - 1);
  }

  /** A known title is saved, so that the summary lists it, and costs nothing more. */
  void add(Sighting seen) {
    beforeAdding.accept(seen);
    synchronized (this) {
      track(seen.finding()).add(seen, !known.covers(seen.finding()));
    }
  }

  /** Follows up a case of the caller's choice now. It is kept unless the saved one is better. */
  Optional<SavedFinding> replace(Vm vm, Sighting seen, Duration shrinking) {
    drain(vm, Tester.Pace.STEADY);
    TrackedFinding tracked = track(seen.finding());
    tracked.replace(seen, shrinking);
    drain(vm, Tester.Pace.STEADY);
    return tracked.saved();
  }

  /** Works until nothing is left. */
  void drain(Vm vm, Tester.Pace pace) {
    if (workAhead(vm, pace, Optional.empty())) {
      vm.refresh(); // A late panic from these tries would otherwise be blamed on the next trial.
    }
  }

  /** Does all the work that comes before some other, and says if there was any. */
  private boolean workAhead(Vm vm, Tester.Pace pace, Optional<TrackedFinding> other) {
    boolean worked = false;
    for (Optional<TrackedFinding> next = take(pace, other);
        next.isPresent();
        next = take(pace, other)) {
      worked = true;
      try {
        vm.refresh();
        advance(vm, next.get(), pace);
      } finally {
        putBack(next.get());
      }
    }
    return worked;
  }

  private synchronized Optional<TrackedFinding> take(
      Tester.Pace pace, Optional<TrackedFinding> other) {
    Optional<TrackedFinding> next =
        all.stream()
            .filter(
                tracked ->
                    tracked.hasWork()
                        && !tracked.inHand
                        && !(pace.isHurried() && tracked.isSecondChance()))
            .filter(
                tracked ->
                    other.isEmpty() || TrackedFinding.ORDER.compare(tracked, other.get()) < 0)
            .min(TrackedFinding.ORDER);
    next.ifPresent(tracked -> tracked.inHand = true);
    return next;
  }

  /**
   * Screens a finding, or does the rest. Whatever turns up that is more urgent is done between two
   * tries.
   */
  private void advance(Vm vm, TrackedFinding tracked, Tester.Pace pace) {
    FollowUp followUp = tracked.followUp();
    Tester.Pace yielding =
        new Tester.Pace() {
          @Override
          public void giveWay() {
            pace.giveWay();
            workAhead(vm, pace, Optional.of(tracked));
          }

          @Override
          public boolean isHurried() {
            return pace.isHurried();
          }
        };
    Tester tester =
        new Tester(
            vm,
            followUp.seen.finding(),
            yielding,
            title -> isSettled(title) || title.equals(tracked.finding.title()),
            attempt ->
                addOthers(
                    tracked.finding, followUp.seen.origin(), attempt.input(), attempt.outcome()));
    if (followUp.isScreened()) {
      FollowUp.Result result = followUp.finish(tester);
      synchronized (this) {
        tracked.conclude(result).ifPresent(this::announce);
      }
    } else {
      Evidence screening = followUp.screen(tester);
      synchronized (this) {
        tracked.noteScreening(screening);
      }
    }
  }

  private synchronized void putBack(TrackedFinding tracked) {
    tracked.inHand = false;
  }

  /** A hang that shows while another is looked into is that one again, caught at another moment. */
  private void addOthers(Finding wanted, Sighting.Origin origin, Case input, Outcome outcome) {
    for (Finding other : outcome.findings()) {
      boolean anotherHang = other.kind() == Finding.Kind.HANG && wanted.kind() == Finding.Kind.HANG;
      if (ALWAYS_FAULTS.contains(other.kind())
          && !anotherHang
          && !Target.isSameFault(other, wanted)) {
        add(new Sighting(other, outcome.console(), Damage.described(input), origin));
      }
    }
  }

  private void announce(SavedFinding saved) {
    progress.say(
        "%s%s in trial %s, %s/%s: %s"
            .formatted(
                saved.counts() ? "" : "unconfirmed ",
                Words.of(saved.kind()),
                saved.trial(),
                saved.reproduced(),
                saved.attempts(),
                saved));
  }
}
