package dev.baddir.internal.findings;

import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.FindingManifest.Evidence;
import dev.baddir.run.Needs;
import dev.baddir.triage.Finding;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BinaryOperator;

/**
 * Finds the highest rung on which a finding comes back, and counts how often it does there. Which
 * case to try next is a function of the tries so far.
 */
final class Ranking {
  /** A case on its rung, and its tries. */
  record Candidate(Needs needs, Case input, Attempts attempts) {}

  /** The better evidence for one rung. Of two that are as good, the earlier is the smaller case. */
  private static final Comparator<Evidence> BY_RATE = Comparator.comparingDouble(Evidence::rate);

  private static final double RATE_OF_A_GOOD_RACE = 0.6;

  private final Tester tester;
  private final TimeLimit limit;

  /** The highest rung first, and on one rung the small case before the whole one. */
  private final List<Candidate> candidates = new ArrayList<>();

  private final Case small;
  private final Map<Integer, Attempts.Attempt> backtraces = new HashMap<>();

  /**
   * @param whole tries of the case as it was first seen
   * @param limit one that shows it
   */
  Ranking(Tester tester, OperatingSystem system, Case small, Attempts whole, TimeLimit limit) {
    this.tester = tester;
    this.limit = limit;
    this.small = small;
    Finding.Kind kind = tester.finding.kind();
    Case first = whole.last().input();
    if (!tester.isHurried()) {
      candidates.addAll(Ladder.above(small, kind, system));
    }
    if (!small.equals(first)) {
      candidates.add(new Candidate(small.needs(kind, system), small, Attempts.NONE));
    }
    candidates.add(new Candidate(first.needs(kind, system), first, whole));
    candidates.sort(Comparator.comparing(Candidate::needs));
  }

  /** The first candidate that has come back, or that has seemed to hang and may yet prove to. */
  private Optional<Candidate> leader() {
    return candidates.stream()
        .filter(candidate -> candidate.attempts.reproduced() > 0 || awaitsFullLimit(candidate))
        .findFirst();
  }

  private static boolean awaitsFullLimit(Candidate candidate) {
    Attempts attempts = candidate.attempts;
    return attempts.reproduced() == 0
        && attempts.wasSeen()
        && attempts.all().stream().dropWhile(attempt -> attempt.seen().isEmpty()).count()
            <= Tries.TO_CONFIRM;
  }

  private Optional<Candidate> due() {
    Optional<Candidate> leader = leader();
    for (Candidate candidate : candidates) {
      boolean above =
          leader.isEmpty() || candidates.indexOf(candidate) < candidates.indexOf(leader.get());
      if (above && candidate.attempts.count() < triesToDismiss(candidate, leader)) {
        return Optional.of(candidate);
      }
      // A small case that comes back only sometimes has to compete with the whole one.
      boolean contends =
          !above
              && candidate.needs == leader.orElseThrow().needs
              && (candidate.equals(leader.get()) || !isSureEnough(leader.get()));
      if (contends
          && (awaitsFullLimit(candidate) || candidate.attempts.count() < triesToCount(candidate))) {
        return Optional.of(candidate);
      }
    }
    return Optional.empty();
  }

  /** How many silent tries give up on a candidate above the leader. */
  private int triesToDismiss(Candidate candidate, Optional<Candidate> leader) {
    if (leader.isEmpty() || candidate.input.equals(small)) {
      return Tries.TO_CONFIRM;
    }
    if (leader.get().attempts.isIntermittent()
        && leader.get().attempts.count() >= Tries.TO_MEASURE_A_RATE) {
      return Tries.TO_MEASURE_A_RATE / 2;
    }
    // Damage that fsck accepts, or mends, has often played no part at all.
    return leader.get().needs == Needs.FSCK_ACCEPTED ? Tries.TO_CONFIRM : 1;
  }

  /** Three sightings of a race do not show that it is sure to come. */
  private static int triesToCount(Candidate candidate) {
    return candidate.attempts.isIntermittent() || isARace(candidate)
        ? Tries.TO_MEASURE_A_RATE
        : Tries.TO_CONFIRM;
  }

  private static boolean isARace(Candidate candidate) {
    return candidate.input.rounds().stream()
        .anyMatch(round -> ThreadLayout.hasThreads(round.steps()));
  }

  /** A race of a few calls that mostly comes back is worth more than a sure one of a hundred. */
  private static boolean isSureEnough(Candidate candidate) {
    return !candidate.attempts.isIntermittent()
        || (isARace(candidate) && evidenceOf(candidate).rate() >= RATE_OF_A_GOOD_RACE);
  }

  /** Makes all the tries, and returns the best case. */
  Candidate rank() {
    for (Optional<Candidate> due = due(); due.isPresent(); due = due()) {
      Candidate candidate = due.get();
      int index = candidates.indexOf(candidate);
      // The stored console should be that of the stored case, with all of its backtrace. Of a hang,
      // the try that waits it out has that.
      boolean needsBacktrace = candidate.attempts.wasSeen() && !backtraces.containsKey(index);
      Attempts.Attempt attempt =
          needsBacktrace
              ? tester.withBacktrace(candidate.input, limitFor(candidate))
              : tester.once(candidate.input, limitFor(candidate));
      candidates.set(
          index, new Candidate(candidate.needs, candidate.input, candidate.attempts.and(attempt)));
      if (needsBacktrace && attempt.seen().isPresent()) {
        backtraces.put(index, attempt);
      }
    }
    return best();
  }

  private TimeLimit limitFor(Candidate candidate) {
    if (awaitsFullLimit(candidate)) {
      return TimeLimit.deciding(tester.finding.kind());
    }
    // Under the full limit, an fsck that loops would hold up the search for too long.
    boolean triesFsck =
        candidate.needs == Needs.FSCK_ACCEPTED && tester.finding.kind() == Finding.Kind.PANIC;
    return triesFsck ? TimeLimit.FULL_FOR_FSCK : limit;
  }

  /** The surest case on the highest rung that it reached, or with none the whole case. */
  private Candidate best() {
    Optional<Candidate> race =
        leader()
            .filter(
                first -> first.attempts.reproduced() > 0 && isARace(first) && isSureEnough(first));
    if (race.isPresent()) {
      return race.get();
    }
    Needs highest = leader().map(Candidate::needs).orElse(Needs.UNCHECKED);
    return candidates.stream()
        .filter(candidate -> candidate.needs == highest && candidate.attempts.reproduced() > 0)
        .max(Comparator.comparing(Ranking::evidenceOf, BY_RATE))
        .orElse(candidates.get(candidates.size() - 1));
  }

  /** A try of the best case that has its whole backtrace. */
  Optional<Attempts.Attempt> sighting() {
    return Optional.ofNullable(backtraces.get(candidates.indexOf(best())));
  }

  /** One entry for each rung that was tried, the highest first. */
  List<Evidence> evidence() {
    Candidate best = best();
    Map<Needs, Evidence> byRung = new EnumMap<>(Needs.class);
    candidates.stream()
        .filter(candidate -> candidate.attempts.count() > 0)
        .forEach(
            candidate ->
                byRung.merge(
                    candidate.needs, evidenceOf(candidate), BinaryOperator.maxBy(BY_RATE)));
    byRung.put(best.needs, evidenceOf(best));
    return List.copyOf(byRung.values());
  }

  private static Evidence evidenceOf(Candidate candidate) {
    return candidate.attempts.on(candidate.needs);
  }
}
