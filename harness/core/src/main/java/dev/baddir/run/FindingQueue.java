package dev.baddir.run;

import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.Progress;
import dev.baddir.internal.reproducer.Damage;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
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
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/**
 * A job's findings, and the one queue of work on them. A new title is saved at once. Its follow-up
 * is then made a try at a time, by whichever guest is free, in {@link TrackedFinding#ORDER}.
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
  private final List<TrackedFinding> all = new ArrayList<>();

  /** Opens a folder of findings. Those that an earlier run left unfinished join the queue. */
  FindingQueue(Path folder, KnownFindings known, Progress progress) {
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

  Optional<SavedFinding> confirmed(String title) {
    return confirmed().stream().filter(saved -> saved.title().equals(title)).findFirst();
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
  synchronized void add(Sighting seen) {
    track(seen.finding()).add(seen, !known.covers(seen.finding()));
  }

  /** Follows up a case of the caller's choice now. It is kept unless the saved one is better. */
  Optional<SavedFinding> replace(
      Vm vm, Sighting seen, Optional<Duration> shrinking, BooleanSupplier stopped) {
    drain(vm, stopped);
    TrackedFinding tracked;
    synchronized (this) {
      tracked = track(seen.finding());
      if (!tracked.hasWork()) {
        tracked.replace(seen, shrinking);
      }
    }
    drain(vm, stopped);
    return tracked.saved();
  }

  /** Works until nothing is left, or until the caller says that it is enough. */
  void drain(Vm vm, BooleanSupplier enough) {
    work(vm, enough, false);
  }

  /** Only confirms what waits. Shrinking and ranking are left for a resumed run. */
  void confirm(Vm vm, BooleanSupplier enough) {
    work(vm, enough, true);
  }

  private void work(Vm vm, BooleanSupplier enough, boolean confirmsOnly) {
    boolean began = false;
    while (!enough.getAsBoolean()) {
      Optional<TrackedFinding> next = take(confirmsOnly);
      if (next.isEmpty()) {
        break;
      }
      try {
        if (!began && !vm.isFresh()) {
          vm.reset();
        }
        began = true;
        advance(vm, next.get(), confirmsOnly);
      } finally {
        putBack(next.get());
      }
    }
    if (began) {
      vm.reset(); // A late panic from these tries would otherwise be blamed on the next trial.
    }
  }

  private synchronized Optional<TrackedFinding> take(boolean confirmsOnly) {
    Optional<TrackedFinding> next =
        all.stream()
            .filter(
                tracked ->
                    tracked.hasWork()
                        && !tracked.inHand
                        && !(confirmsOnly && tracked.isSecondChance()))
            .min(TrackedFinding.ORDER);
    next.ifPresent(tracked -> tracked.inHand = true);
    return next;
  }

  private synchronized void putBack(TrackedFinding tracked) {
    tracked.inHand = false;
  }

  private void advance(Vm vm, TrackedFinding tracked, boolean confirmsOnly) {
    FollowUp followUp = tracked.followUp();
    boolean screens = followUp.stage() == FollowUp.Stage.SCREEN;
    if (confirmsOnly) {
      followUp.cutShort();
    }
    followUp.advance(
        new Reproducer(
            vm,
            title -> isSettled(title) || title.equals(tracked.finding.title()),
            (input, outcome) -> addOthers(tracked.finding, followUp.origin(), input, outcome)));
    synchronized (this) {
      if (followUp.stage() == FollowUp.Stage.DONE) {
        tracked.conclude().ifPresent(this::announce);
      } else if (screens) {
        tracked.noteScreening();
      }
    }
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
