package dev.baddir.internal.findings;

import dev.baddir.disk.Patch;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Shrinks a case, keeping only what it takes to see one finding. The result is not yet confirmed.
 *
 * <p>A program that has lost a step may still show its finding now and then, if a timer does that
 * step's work. So the result is tried several times. If it often misses, the shrinker goes back to
 * the last case that does not, and starts again with more tries of each candidate.
 */
final class Shrinker {
  private static final int DECISIVE_SCORE = 3;
  private static final int LONG_PROGRAM_STEPS = 24;

  /** So many steps at the start of a program make the directory that it works in. */
  private static final int OPENING_STEPS = 4;

  private static final int MAX_STRETCHES = 9;
  private static final int ANY = Integer.MAX_VALUE;

  private final Tester tester;
  private final Finding.Kind kind;
  private final TimeLimit limit;
  private final Tries tries;
  private final Duration end;
  private final boolean isProgram;

  /** Each case that has been the smallest, the latest first. */
  private final Deque<Case> kept = new ArrayDeque<>();

  /** Later passes come upon candidates that an earlier one has tried. */
  private final Set<Case> silent = new HashSet<>();

  private boolean wentBack;

  /**
   * @param seen tries of the whole case, of which the last showed the finding under this limit
   */
  Shrinker(Tester tester, Attempts seen, TimeLimit limit, Duration budget) {
    this.tester = tester;
    this.kind = tester.finding.kind();
    this.limit = TimeLimit.isJudgedByTheClock(kind) ? limit : TimeLimit.SHORT;
    this.end = tester.spent().plus(budget);
    // WITNESS gives a warning only once in a kernel's life.
    this.tries = new Tries(seen.count() > 1 ? Tries.TO_CONFIRM : 1, kind == Finding.Kind.WARNING);
    this.isProgram = seen.last().input().first().demands().contains(Demand.AS_MODELLED);
    kept.push(seen.last().input());
  }

  Case shrink() {
    reduceAll();
    // Hangs and warnings cost too much to try so often. What did not come back at once has no sure
    // case to go back to.
    if (!isProgram || TimeLimit.isJudgedByTheClock(kind) || tries.fresh() || tries.count() > 1) {
      return smallest();
    }
    while (kept.size() > 1 && !tester.isHurried()) {
      Optional<Case> held = withAHold(smallest()).filter(this::mostlyShows);
      if (held.isPresent()) {
        return held.get();
      } else if (mostlyShows(smallest())) {
        break;
      }
      kept.pop();
      wentBack = true;
    }
    if (wentBack) {
      silent.clear();
      reduceAll();
    }
    return smallest();
  }

  private Case smallest() {
    return kept.element();
  }

  private void reduceAll() {
    if (kind == Finding.Kind.UNSAFE_STATE) {
      return;
    }
    reduce(smallest().rounds(), 1, ANY, Case::new);
    for (int round = smallest().rounds().size() - 1; round >= 0; round--) {
      reduceDamage(round);
      reduceSteps(round);
    }
    // Left mounted, the guest would need a reset after every try that survives, so this goes last.
    if (kind != Finding.Kind.PANIC) {
      drop(smallest().rounds().size() - 1, ANY, groups -> groups.singles(0, Operation::unmounts));
    }
    // A step that could not go at first may be needless once the one that used its work has gone.
    for (int before = ANY;
        isProgram
            && smallest().rounds().size() == 1
            && smallest().first().steps().size() < before; ) {
      before = smallest().first().steps().size();
      drop(0, ANY, StepGroups::schedule);
      drop(0, ANY, groups -> groups.singles(0, operation -> !operation.unmounts()));
    }
  }

  /** The damage may stand in for some steps, so it goes as a whole before any of those do. */
  private void reduceDamage(int index) {
    Round whole = smallest().rounds().get(index);
    if (!whole.hasKnownDamage() || isLate() || keeps(smallest().with(index, whole.undamaged()))) {
      return;
    }
    for (Function<Damage, List<List<Patch>>> parts :
        List.<Function<Damage, List<List<Patch>>>>of(Damage::bySector, Damage::byField)) {
      Case input = smallest();
      Damage damage = new Damage(input.rounds().get(index));
      reduce(parts.apply(damage), 1, ANY, some -> input.with(index, damage.only(some)));
    }
  }

  private void reduceSteps(int index) {
    drop(index, ANY, StepGroups::schedule);
    drop(index, ANY, StepGroups::windows);
    drop(index, ANY, StepGroups::turns);
    // A program on a few names soon forgets its past, so halving it mostly works if its start
    // stays.
    dropIfLong(
        index,
        MAX_STRETCHES,
        groups ->
            groups.singles(
                OPENING_STEPS, operation -> !operation.unmounts() && !operation.schedules()));
    // In a long program most steps are of an operation, or on a file, that plays no part.
    dropIfLong(index, ANY, groups -> groups.alike(Step::operation));
    dropIfLong(
        index, ANY, groups -> groups.alike(step -> step.arguments().stream().limit(1).toList()));
    drop(index, ANY, groups -> groups.singles(0, operation -> !operation.unmounts()));
  }

  private void dropIfLong(
      int index, int mostChunks, Function<StepGroups, List<List<Integer>>> division) {
    if (smallest().rounds().get(index).steps().size() > LONG_PROGRAM_STEPS) {
      drop(index, mostChunks, division);
    }
  }

  /** Finds which of some groups of a round's steps can go. */
  private void drop(int index, int mostChunks, Function<StepGroups, List<List<Integer>>> division) {
    Case input = smallest();
    Round round = input.rounds().get(index);
    List<List<Integer>> loose = new ArrayList<>(division.apply(new StepGroups(round, kind)));
    // A step needs only earlier ones, so the last are the likeliest to be needless.
    if (isProgram) {
      Collections.reverse(loose);
    }
    reduce(
        loose,
        0,
        mostChunks,
        staying -> {
          BitSet gone = new BitSet();
          loose.forEach(group -> group.forEach(gone::set));
          staying.forEach(group -> group.forEach(gone::clear));
          return input.with(
              index,
              round.withSteps(
                  IntStream.range(0, round.steps().size())
                      .filter(i -> !gone.get(i))
                      .mapToObj(round.steps()::get)
                      .toList()));
        });
  }

  private <T> void reduce(
      List<T> items, int least, int mostChunks, Function<List<T>, Case> toCase) {
    Reduction.of(items, least, mostChunks, some -> keeps(toCase.apply(some)), this::isLate);
  }

  private boolean isLate() {
    return tester.isHurried() || tester.spent().compareTo(end) > 0;
  }

  /** Makes a candidate the smallest case, if it shows the finding. */
  private boolean keeps(Case candidate) {
    if (silent.contains(candidate)
        || !(wentBack ? mostlyShows(candidate) : tester.shows(candidate, limit, tries))) {
      silent.add(candidate);
      return false;
    }
    kept.push(candidate);
    return true;
  }

  /** A sequential test, which mostly accepts a rate of four in five and rejects one in two. */
  private boolean mostlyShows(Case input) {
    int score = 0;
    for (int i = 0; i < Tries.TO_MEASURE_A_RATE && Math.abs(score) < DECISIVE_SCORE; i++) {
      score += tester.shows(input, limit, tries) ? 1 : -2;
    }
    return score > 0;
  }

  /**
   * Threads that meet with no request held do so while one sleeps for a timer, which may run out
   * too soon. Holding a request of the first thread often opens the same window for certain.
   */
  private static Optional<Case> withAHold(Case input) {
    List<Operation> operations = input.first().steps().stream().map(Step::operation).toList();
    if (!operations.contains(Operation.THREAD) || operations.contains(Operation.HOLD_REQUEST)) {
      return Optional.empty();
    }
    return Optional.of(
        input.with(
            0,
            input
                .first()
                .adding(
                    operations.indexOf(Operation.THREAD) + 1, Step.of(Operation.HOLD_REQUEST, 1))));
  }
}
