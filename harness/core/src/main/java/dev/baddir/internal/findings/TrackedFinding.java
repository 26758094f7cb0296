package dev.baddir.internal.findings;

import static java.util.Objects.requireNonNull;

import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Step;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One fault in a run: its folder, the follow-up that is under way, and the sightings that wait. */
final class TrackedFinding {
  /** A title that has not come back every time is given this many sightings to do better. */
  private static final int MAX_FOLLOW_UPS = 4;

  /** Most findings need damage that is mounted unchecked, and those matter least. */
  private static final Duration SHRINKING_OF_DAMAGE = Duration.ofSeconds(4);

  private static final Duration SHRINKING = Duration.ofSeconds(8);

  private static final Duration SHRINKING_OF_A_STEP = Duration.ofMillis(30);

  /** Most steps of a race cannot go, since each moves the requests that follow it. */
  private static final Duration SHRINKING_AMONG_THREADS = Duration.ofMillis(300);

  /** Cheap and important work comes first. */
  static final Comparator<TrackedFinding> ORDER =
      Comparator
          // What was a false alarm before, and a second try at a rung, wait for all else.
          .comparing((TrackedFinding tracked) -> tracked.isSecondChance())
          // One try says whether a finding counts at all.
          .thenComparing(tracked -> tracked.followUp().isScreened())
          .thenComparing(
              tracked -> Collections.min(List.of(tracked.highestRung(), Needs.UNTRUSTED)))
          // Each try of a hang costs a time limit.
          .thenComparing(tracked -> TimeLimit.isJudgedByTheClock(tracked.finding.kind()))
          .thenComparing(tracked -> tracked.finding.kind());

  final Finding finding;
  private final Path parent;
  private final Map<Needs, Sighting> waiting = new EnumMap<>(Needs.class);
  private final Map<Needs, Integer> followUps = new EnumMap<>(Needs.class);
  private @Nullable SavedFinding saved;
  private @Nullable FollowUp followUp;

  /** Whether the follow-up is of the very case that is saved. */
  private boolean ofSavedCase;

  private boolean doubted;

  /** Whether a guest is making one of its tries just now. */
  boolean inHand;

  TrackedFinding(Path parent, Finding finding) {
    this.parent = parent;
    this.finding = finding;
  }

  /**
   * One that an earlier run left. What that run did not finish is taken up again if it is wanted.
   */
  TrackedFinding(Path parent, SavedFinding earlier, boolean follows) {
    this(parent, earlier.finding());
    saved = earlier;
    if (follows && earlier.isUnfinished()) {
      follow(Sighting.of(earlier), Optional.empty(), true);
    }
  }

  Optional<SavedFinding> saved() {
    return Optional.ofNullable(saved);
  }

  /** Whether it is saved, and has come back or has never failed to. */
  boolean isBelieved() {
    return saved != null && (saved.reproduced() > 0 || (saved.attempts() == 0 && !doubted));
  }

  boolean hasWork() {
    return followUp != null;
  }

  FollowUp followUp() {
    return requireNonNull(followUp);
  }

  boolean isSecondChance() {
    return !raises(highestRung()) && (doubted || !ofSavedCase);
  }

  /** A sighting on a high rung lends its place in the queue to the follow-up that it waits for. */
  private Needs highestRung() {
    return Stream.concat(waiting.keySet().stream(), Stream.of(followUp().firstRung))
        .min(Needs::compareTo)
        .orElseThrow();
  }

  /** The two lowest rungs are worth the same. */
  private boolean raises(Needs rung) {
    return rung.isAbove(Needs.UNTRUSTED) && rung.isAbove(requireNonNull(saved).needs());
  }

  /** Whether a sighting on this rung could improve on what is saved. */
  boolean wants(Needs rung) {
    if (saved == null) {
      return true;
    }
    int used =
        raises(rung)
            ? followUps.getOrDefault(rung, 0)
            : followUps.values().stream().mapToInt(Integer::intValue).sum();
    return used < MAX_FOLLOW_UPS && (raises(rung) || !CaseQuality.of(saved).isSure());
  }

  /**
   * Saves the first sighting at once. A later one waits, and is followed up if it is then still
   * wanted.
   */
  void add(Sighting seen, boolean follows) {
    if (saved == null) {
      Sighting first = checked(seen);
      saved = FindingWriter.save(parent, first, Assessment.UNTRIED);
      if (follows) {
        follow(first, Optional.empty(), true);
      }
    } else if (follows && Stream.of(Needs.values()).anyMatch(this::wants)) {
      waiting.put(seen.rung(), seen);
      takeNextSighting();
    }
  }

  /** Follows up a case that the caller has chosen, whatever is known already. */
  void replace(Sighting seen, Duration shrinking) {
    boolean first = saved == null;
    add(seen, false);
    follow(checked(seen), Optional.of(shrinking), first);
  }

  private Sighting checked(Sighting seen) {
    return seen.titled(finding.title()).with(Damage.withCheckedBases(seen.input()));
  }

  private void follow(Sighting seen, Optional<Duration> shrinking, boolean isSaved) {
    List<Step> steps = seen.input().first().steps();
    Duration ofAStep =
        ThreadLayout.hasThreads(steps) ? SHRINKING_AMONG_THREADS : SHRINKING_OF_A_STEP;
    Duration usual =
        seen.rung().isAbove(Needs.UNTRUSTED)
            ? SHRINKING.plus(ofAStep.multipliedBy(steps.size()))
            : SHRINKING_OF_DAMAGE;
    followUp = new FollowUp(seen, shrinking.orElse(usual), doubted);
    followUps.merge(followUp.firstRung, 1, Integer::sum);
    ofSavedCase = isSaved;
  }

  private void takeNextSighting() {
    for (Needs rung : Needs.values()) {
      Sighting next = followUp == null ? waiting.remove(rung) : null;
      if (next != null && saved == null) {
        add(next, true);
      } else if (next != null && wants(rung)) {
        follow(checked(next), Optional.empty(), false);
      }
    }
  }

  /** Stores that the saved case has come back once, so that it counts from now on. */
  void noteScreening(Evidence soFar) {
    if (ofSavedCase && soFar.reproduced() > 0 && requireNonNull(saved).attempts() == 0) {
      saved = FindingWriter.update(saved, List.of(soFar), false);
    }
  }

  /** Stores what the follow-up has found. Returns the finding if its case was replaced. */
  Optional<SavedFinding> conclude(FollowUp.Result done) {
    Needs firstRung = followUp().firstRung;
    SavedFinding old = requireNonNull(saved);
    Assessment now = done.assessment();
    CaseQuality quality =
        new CaseQuality(
            now.best().map(Evidence::needs).orElse(firstRung), now.reproduced(), now.attempts());
    Optional<SavedFinding> result = Optional.empty();
    if (now.reproduced() == 0 && TimeLimit.isJudgedByTheClock(finding.kind())) {
      // A false alarm must not use up the sightings of a real hang with the same title.
      followUps.merge(firstRung, -1, Integer::sum);
      doubted = true;
    }
    if (done.wasOnlySlow() && old.attempts() == 0) {
      FindingWriter.delete(old);
      saved = null;
    } else if (isReplacedBy(old, quality)) {
      saved = FindingWriter.save(parent, done.sighting(), now.adding(old.evidence()));
      result = Optional.of(saved);
    } else if (ofSavedCase && now.reproduced() == 0 && old.evidence().size() == 1) {
      // The silent tries of a resumed run belong to the rate of the case that it took up.
      Evidence all = old.evidence().get(0).and(now.rungs().get(0));
      saved = FindingWriter.update(old, List.of(all), now.finished());
    } else if (!old.evidence().isEmpty()) {
      Assessment kept = Assessment.of(old.manifest()).adding(now.rungs());
      boolean finished = kept.finished() || (ofSavedCase && now.finished());
      saved = FindingWriter.update(old, kept.rungs(), finished);
    }
    followUp = null;
    takeNextSighting();
    return result;
  }

  private boolean isReplacedBy(SavedFinding old, CaseQuality now) {
    if (old.attempts() == 0) {
      return true;
    }
    // More tries of the same case give a truer rate, even if it is a lower one.
    boolean countedFurther = ofSavedCase && !old.needs().isAbove(now.needs());
    return now.reproduced() > 0 && (countedFurther || now.compareTo(CaseQuality.of(old)) >= 0);
  }
}
