package dev.baddir.internal.reproducer;

import dev.baddir.disk.Patch;
import dev.baddir.internal.support.Reduction;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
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
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Names the smaller cases to try, one after another, by what the earlier ones showed. */
final class ShrinkingPasses {
  /** One list to reduce, and the case that a part of it stands for. */
  private record Pass<T>(Reduction<T> reduction, Function<List<T>, Case> toCase) {
    Case candidate() {
      return toCase.apply(reduction.candidate());
    }
  }

  private static final int LONG_PROGRAM_STEPS = 24;

  /** So many steps at the start of a program make the directory that it works in. */
  private static final int OPENING_STEPS = 4;

  private static final int MAX_STRETCHES = 9;

  private final Finding.Kind kind;
  private final boolean repeats;
  private final Deque<Supplier<Pass<?>>> passes = new ArrayDeque<>();
  private final Set<Case> silent = new HashSet<>();
  private Pass<?> pass;
  private int stepsAtLastPass = Integer.MAX_VALUE;
  private Case smallest;

  ShrinkingPasses(Finding.Kind kind, Case whole) {
    this.kind = kind;
    this.repeats = whole.first().demands().contains(Demand.AS_MODELLED);
    this.smallest = whole;
    this.pass = new Pass<>(new Reduction<>(smallest.rounds(), false), Case::new);
    if (kind != Finding.Kind.UNSAFE_STATE) {
      passes.add(this::planRounds);
    }
    findPass();
  }

  /**
   * Comes once it is known which rounds stay. The field to blame matters most, and is the quickest
   * to find.
   */
  private Pass<?> planRounds() {
    for (int i = smallest.rounds().size() - 1; i >= 0; i--) {
      int round = i;
      // The damage may stand in for some steps, so it goes as a whole before any of those do.
      passes.add(() -> withoutDamage(round));
      passes.add(() -> damage(round, Damage::bySector));
      passes.add(() -> damage(round, Damage::byField));
      passes.add(() -> without(round, StepGroups::schedule));
      passes.add(() -> without(round, StepGroups::windows));
      passes.add(() -> without(round, StepGroups::turns));
      passes.add(() -> stretches(round));
      // In a long program most steps are of an operation, or on a file, that plays no part.
      passes.add(() -> ifLong(round, groups -> groups.alike(Step::operation)));
      passes.add(
          () ->
              ifLong(
                  round,
                  groups -> groups.alike(step -> step.arguments().stream().limit(1).toList())));
      passes.add(() -> steps(round, operation -> !operation.unmounts()));
    }
    // Left mounted, the guest would need a reset after every try that survives, so this goes last.
    if (kind != Finding.Kind.PANIC) {
      passes.add(() -> steps(smallest.rounds().size() - 1, Operation::unmounts));
    }
    return pass;
  }

  private Pass<?> withoutDamage(int index) {
    Case input = smallest;
    Round round = input.rounds().get(index);
    List<Round> damaged = round.undo().isEmpty() ? List.of() : List.of(round);
    return new Pass<>(
        new Reduction<>(damaged, true), none -> Cases.withRound(input, index, round.undamaged()));
  }

  private Pass<?> damage(int index, Function<Damage, List<List<Patch>>> parts) {
    Case input = smallest;
    Damage damage = new Damage(input.rounds().get(index));
    return new Pass<>(
        new Reduction<>(parts.apply(damage), false),
        kept -> Cases.withRound(input, index, damage.only(kept)));
  }

  private Pass<?> steps(int index, Predicate<Operation> mayGo) {
    return without(index, groups -> groups.singles(0, mayGo));
  }

  private boolean isLong(int index) {
    return smallest.rounds().get(index).steps().size() > LONG_PROGRAM_STEPS;
  }

  private Pass<?> ifLong(int index, Function<StepGroups, List<List<Integer>>> division) {
    return without(index, isLong(index) ? division : any -> List.of());
  }

  /**
   * A program on a few names soon forgets its past, so halving it mostly works if its start stays.
   */
  private Pass<?> stretches(int index) {
    return without(
        index,
        groups ->
            isLong(index)
                ? groups.singles(
                    OPENING_STEPS, operation -> !operation.unmounts() && !operation.schedules())
                : List.of(),
        MAX_STRETCHES);
  }

  private Pass<?> without(int index, Function<StepGroups, List<List<Integer>>> division) {
    return without(index, division, Integer.MAX_VALUE);
  }

  /** Finds which of some groups of a round's steps can go. */
  private Pass<?> without(
      int index, Function<StepGroups, List<List<Integer>>> division, int mostChunks) {
    Case input = smallest;
    Round round = input.rounds().get(index);
    List<Step> all = round.steps();
    List<List<Integer>> loose = new ArrayList<>(division.apply(new StepGroups(round, kind)));
    // A step needs only earlier ones, so the last are the likeliest to be needless.
    if (repeats) {
      Collections.reverse(loose);
    }
    return new Pass<>(
        new Reduction<>(loose, true, mostChunks),
        kept -> {
          BitSet gone = new BitSet();
          loose.forEach(group -> group.forEach(gone::set));
          kept.forEach(group -> group.forEach(gone::clear));
          return Cases.withRound(
              input,
              index,
              round.withSteps(
                  IntStream.range(0, all.size())
                      .filter(i -> !gone.get(i))
                      .mapToObj(all::get)
                      .toList()));
        });
  }

  private void findPass() {
    while (pass.reduction.isDone() && !passes.isEmpty()) {
      pass = passes.remove().get();
    }
  }

  boolean isDone() {
    return pass.reduction.isDone();
  }

  /** Tries one candidate, and returns it if it is now the smallest case. */
  Optional<Case> advance(Predicate<Case> showsTheFinding) {
    Case candidate = pass.candidate();
    // Later passes come upon candidates that an earlier one has tried.
    boolean shows = !silent.contains(candidate) && showsTheFinding.test(candidate);
    if (!shows) {
      silent.add(candidate);
    }
    smallest = shows ? candidate : smallest;
    pass.reduction.record(shows);
    // A step that could not go at first may be needless once the one that used its work has gone.
    if (pass.reduction.isDone()
        && passes.isEmpty()
        && repeats
        && smallest.rounds().size() == 1
        && smallest.first().steps().size() < stepsAtLastPass) {
      stepsAtLastPass = smallest.first().steps().size();
      passes.add(() -> without(0, StepGroups::schedule));
      passes.add(() -> steps(0, operation -> !operation.unmounts()));
    }
    findPass();
    return shows ? Optional.of(candidate) : Optional.empty();
  }
}
