package dev.baddir.internal.search;

import dev.baddir.disk.internal.Words;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Makes one input from a random source and the corpus: a new one, or a mutant. */
final class InputGenerator {
  /** One fresh input in so many has no damage. */
  private static final int SOUND_ODDS = 16;

  /**
   * An input, and what is new in it.
   *
   * @param parent the id of what it is a mutant of, or empty
   * @param inherited the changes that come before the new ones
   */
  record Generated(
      PreparedBase prepared,
      String how,
      String parent,
      List<CorpusInput.Change> inherited,
      List<ChangeDraft> newChanges,
      List<Step> steps,
      List<Step> newSteps,
      String check) {
    static Generated replay(CorpusInput input, PreparedBase prepared) {
      return new Generated(
          prepared,
          "replay",
          "",
          input.changes(),
          List.of(),
          input.steps(),
          List.of(),
          input.check());
    }

    /** Works out the new changes, which takes longer than all the rest. */
    CorpusInput input() {
      return CorpusInput.of(
          prepared.id,
          Stream.concat(inherited.stream(), newChanges.stream().map(ChangeDraft::change)).toList(),
          steps,
          check);
    }
  }

  private enum Move {
    DAMAGE,
    OTHER_DAMAGE,
    STEPS,
    VARY,
    MOUNT,
    SPLICE,
    OTHER_BASE
  }

  private final SearchSpace space;
  private final Breeding breeding;
  private final SplittableRandom random;
  private final Scheduler scheduler;
  private final List<CorpusInput.Change> inherited = new ArrayList<>();
  private final List<ChangeDraft> newChanges = new ArrayList<>();

  private final StepList body;
  private final PreparedBase prepared;
  private final StepWriter writer;
  private Step mount;
  private String check;

  private InputGenerator(
      SearchSpace space,
      Breeding breeding,
      PreparedBase prepared,
      SplittableRandom random,
      Scheduler scheduler) {
    this.space = space;
    this.breeding = prepared.base.type.isUfs() ? breeding : breeding.withFewChanges();
    this.scheduler = scheduler;
    this.prepared = prepared;
    this.random = random;
    this.writer = new StepWriter(random, prepared.allowed, scheduler::wantsStep);
    this.body = new StepList(prepared.tree, writer, random);
    this.mount = writer.mount();
    this.check = space.fsckFirst() ? FsckGate.choose(prepared, random) : FsckGate.PLAIN;
  }

  /**
   * Makes the input.
   *
   * @param anyBase one of the hunt's bases, drawn by the caller
   * @param basesById finds a base by its id
   * @param scheduler chooses among the changes and steps that are drawn
   */
  static Generated generate(
      SearchSpace space,
      Breeding breeding,
      SplittableRandom random,
      List<Corpus.Entry> parents,
      Supplier<PreparedBase> anyBase,
      Function<String, PreparedBase> basesById,
      Scheduler scheduler) {
    Function<PreparedBase, InputGenerator> on =
        base -> new InputGenerator(space, breeding, base, random, scheduler);
    List<Corpus.Entry> misses =
        space.fsckFirst() ? parents.stream().filter(CheckerMiss::isOne).toList() : List.of();
    if (!misses.isEmpty() && random.nextInt(3) == 0) {
      CorpusInput miss =
          misses
              .get(random.nextInt(random.nextBoolean() ? 0 : misses.size() * 3 / 4, misses.size()))
              .input();
      return on.apply(basesById.apply(miss.base())).pursue(miss);
    }
    if (parents.isEmpty() || random.nextInt(100) < breeding.freshPercent()) {
      return on.apply(anyBase.get()).invent();
    }
    // What was found last lies deepest, and has been mutated least.
    Corpus.Entry chosen =
        parents.get(
            random.nextInt(random.nextBoolean() ? 0 : parents.size() * 7 / 8, parents.size()));
    CorpusInput parent = chosen.input();
    if (chosen.status() == Corpus.Status.FATAL) {
      return on.apply(basesById.apply(parent.base())).reuseDamage(parent);
    }
    List<Move> moves =
        space.workloads().isEmpty()
            ? List.of(Move.values())
            : List.of(Move.DAMAGE, Move.OTHER_DAMAGE, Move.OTHER_BASE);
    Move move = moves.get(random.nextInt(moves.size()));
    InputGenerator generator =
        on.apply(move == Move.OTHER_BASE ? anyBase.get() : basesById.apply(parent.base()));
    return generator.mutate(parent, move, parents.get(random.nextInt(parents.size())).input());
  }

  private Generated invent() {
    boolean broad = prepared.driver.writes() && random.nextBoolean();
    if (broad) {
      body.insert(0, middleOf(space.anyWorkloadFor(prepared.image, random).steps()));
    } else {
      addSteps(random.nextInt(2, 10));
    }
    addDamage(random.nextInt(SOUND_ODDS) == 0 ? 0 : random.nextInt(1, 2 * breeding.usualChanges()));
    return generated(broad ? "built-in" : "new", "");
  }

  /** Its own steps would only fail again, but others may meet the same damage in another place. */
  private Generated reuseDamage(CorpusInput fatal) {
    addSteps(random.nextInt(2, 8));
    List<CorpusInput.Change> all = fatal.changes();
    int sure = random.nextInt(all.size());
    addDamage(
        IntStream.range(0, all.size())
            .filter(i -> i == sure || random.nextBoolean())
            .mapToObj(all::get)
            .map(ChangeDraft::of)
            .toList());
    return generated("same-damage", fatal.id());
  }

  /** The kernel has yet to meet what fsck let pass, so this gives the harmed files many steps. */
  private Generated pursue(CorpusInput miss) {
    check = FsckGate.PLAIN;
    miss.changes().forEach(this::inherit);
    if (prepared.driver.writes() && random.nextInt(3) == 0) {
      body.insert(0, middleOf(space.anyWorkloadFor(prepared.image, random).steps()));
    }
    for (int count = random.nextInt(3, 10); count > 0; count--) {
      String path = writer.any(miss.changes()).path();
      if (path.isEmpty()) {
        body.insertAny(body.end());
      } else {
        body.insertTouching(body.end(), path);
      }
    }
    body.insert(body.end(), List.of(writer.sweep()));
    return generated("after-a-miss", miss.id());
  }

  private Generated mutate(CorpusInput parent, Move move, CorpusInput mate) {
    List<Step> steps = parent.steps();
    body.inherit(middleOf(steps));
    check = move == Move.MOUNT || move == Move.OTHER_BASE ? check : parent.check();
    if (parent.base().equals(prepared.id)) {
      mount =
          move == Move.MOUNT || steps.get(0).operation() != Operation.MOUNT ? mount : steps.get(0);
      if (move != Move.OTHER_DAMAGE) {
        parent.changes().forEach(this::inherit);
      }
    }
    switch (move) {
      case DAMAGE, OTHER_DAMAGE -> addDamage(random.nextInt(1, 2 * breeding.usualChanges()));
      case STEPS, MOUNT -> addSteps(random.nextInt(1, 5));
      case VARY -> body.vary();
      case SPLICE -> splice(mate);
      case OTHER_BASE -> addDamage(random.nextInt(breeding.usualChanges()));
    }
    return generated(Words.of(move), parent.id());
  }

  static List<Step> middleOf(List<Step> steps) {
    return steps.subList(Math.min(1, steps.size() - 1), steps.size() - 1);
  }

  private void addSteps(int count) {
    for (int i = 0; i < count; i++) {
      body.insertAny(random.nextBoolean() ? body.end() : body.anyPlace());
    }
  }

  /** A stretch of the mate's steps, and its damage if that fits this base. */
  private void splice(CorpusInput mate) {
    List<Step> theirs = middleOf(mate.steps());
    body.insert(
        body.anyPlace(), theirs.subList(random.nextInt(theirs.size() / 2 + 1), theirs.size()));
    if (mate.base().equals(prepared.id) && random.nextBoolean()) {
      mate.changes().stream()
          .filter(change -> !inherited.contains(change))
          .map(ChangeDraft::of)
          .forEach(this::add);
    }
  }

  private void inherit(CorpusInput.Change change) {
    inherited.add(change);
    body.favour(change.path());
  }

  private void add(ChangeDraft change) {
    body.favour(change.path());
    newChanges.add(change);
  }

  /**
   * Each change that harms a file gets a step on that file. Damage that is no file's shows only
   * when space is taken or given back all over the disk.
   */
  private void addDamage(int count) {
    addDamage(new DamagePicker(prepared, random, scheduler).pick(count));
  }

  private void addDamage(List<ChangeDraft> more) {
    for (ChangeDraft change : more) {
      if (change.harmsAFile()) {
        body.insertTouching(body.anyPlace(), change.path());
      }
      add(change);
    }
    if (!newChanges.stream().allMatch(ChangeDraft::harmsAFile) && random.nextBoolean()) {
      body.insert(body.end(), List.of(writer.sweep()));
    }
  }

  private Generated generated(String how, String parent) {
    List<Step> kept = new ArrayList<>(body.steps());
    while (kept.size() > breeding.maxSteps()) {
      kept.remove(random.nextInt(kept.size()));
    }
    List<Step> steps =
        space.workloads().isEmpty()
            ? balanced(mount, kept)
            : space.anyWorkloadFor(prepared.image, random).steps();
    int excess = Math.max(0, inherited.size() + newChanges.size() - breeding.maxChanges());
    return new Generated(
        prepared,
        how,
        parent,
        inherited.subList(Math.min(excess, inherited.size()), inherited.size()),
        newChanges,
        steps,
        space.workloads().isEmpty() ? body.added() : List.of(),
        check);
  }

  /**
   * A whole workload. No step may run while nothing is mounted, or it would harm the guest's own
   * disk.
   */
  static List<Step> balanced(Step mount, List<Step> body) {
    List<Step> steps = new ArrayList<>(List.of(mount));
    for (Step step : body) {
      boolean mounted = !steps.get(steps.size() - 1).operation().unmounts();
      if (!mounted && step.operation() != Operation.MOUNT) {
        steps.add(mount);
      }
      if (!mounted || step.operation() != Operation.MOUNT) {
        steps.add(step);
      }
    }
    if (!steps.get(steps.size() - 1).operation().unmounts()) {
      steps.add(Step.of(Operation.UMOUNT));
    }
    return steps;
  }
}
