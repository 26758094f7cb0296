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
  private static final int MAX_STEPS = 12;
  private static final int MAX_CHANGES = 20;
  private static final int USUAL_CHANGES = 8;

  /**
   * An input, and what is new in it.
   *
   * @param parent the id of what it is a mutant of, or empty
   */
  record Generated(
      CorpusInput input,
      PreparedBase prepared,
      String how,
      String parent,
      List<CorpusInput.Change> newChanges,
      List<Step> newSteps) {}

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
  private final SplittableRandom random;
  private final List<CorpusInput.Change> changes = new ArrayList<>();
  private final List<CorpusInput.Change> newChanges = new ArrayList<>();

  private final StepList body;
  private final PreparedBase prepared;
  private final StepWriter writer;
  private Step mount;
  private String check;

  private InputGenerator(SearchSpace space, PreparedBase prepared, SplittableRandom random) {
    this.space = space;
    this.prepared = prepared;
    this.random = random;
    this.writer = new StepWriter(random, prepared.allowed);
    this.body = new StepList(prepared.tree, writer, random);
    this.mount = writer.mount();
    this.check = space.fsckFirst() ? FsckGate.choose(prepared, random) : FsckGate.PLAIN;
  }

  /**
   * Makes the input.
   *
   * @param anyBase one of the hunt's bases, drawn by the caller
   * @param basesById finds a base by its id
   */
  static Generated generate(
      SearchSpace space,
      SplittableRandom random,
      List<Corpus.Entry> parents,
      Supplier<PreparedBase> anyBase,
      Function<String, PreparedBase> basesById) {
    List<Corpus.Entry> misses =
        space.fsckFirst() ? parents.stream().filter(CheckerMiss::isOne).toList() : List.of();
    if (!misses.isEmpty() && random.nextInt(3) == 0) {
      CorpusInput miss =
          misses
              .get(random.nextInt(random.nextBoolean() ? 0 : misses.size() * 3 / 4, misses.size()))
              .input();
      return new InputGenerator(space, basesById.apply(miss.base()), random).pursue(miss);
    }
    if (parents.isEmpty() || random.nextInt(3) == 0) {
      return new InputGenerator(space, anyBase.get(), random).invent();
    }
    // What was found last lies deepest, and has been mutated least.
    Corpus.Entry chosen =
        parents.get(
            random.nextInt(random.nextBoolean() ? 0 : parents.size() * 7 / 8, parents.size()));
    CorpusInput parent = chosen.input();
    if (chosen.status() == Corpus.Status.FATAL) {
      return new InputGenerator(space, basesById.apply(parent.base()), random).reuseDamage(parent);
    }
    List<Move> moves =
        space.workloads().isEmpty()
            ? List.of(Move.values())
            : List.of(Move.DAMAGE, Move.OTHER_DAMAGE, Move.OTHER_BASE);
    Move move = moves.get(random.nextInt(moves.size()));
    InputGenerator generator =
        new InputGenerator(
            space,
            move == Move.OTHER_BASE ? anyBase.get() : basesById.apply(parent.base()),
            random);
    return generator.mutate(parent, move, parents.get(random.nextInt(parents.size())).input());
  }

  private Generated invent() {
    boolean broad = prepared.driver.writes() && random.nextBoolean();
    if (broad) {
      body.insert(0, middleOf(space.anyWorkloadFor(prepared.image, random).steps()));
    } else {
      addSteps(random.nextInt(2, 10));
    }
    addDamage(random.nextInt(2 * USUAL_CHANGES));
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
      case DAMAGE, OTHER_DAMAGE -> addDamage(random.nextInt(1, 2 * USUAL_CHANGES));
      case STEPS, MOUNT -> addSteps(random.nextInt(1, 5));
      case VARY -> body.vary();
      case SPLICE -> splice(mate);
      case OTHER_BASE -> addDamage(random.nextInt(USUAL_CHANGES));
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
      mate.changes().stream().filter(change -> !changes.contains(change)).forEach(this::add);
    }
  }

  private void inherit(CorpusInput.Change change) {
    changes.add(change);
    body.favour(change.path());
  }

  private void add(CorpusInput.Change change) {
    inherit(change);
    newChanges.add(change);
  }

  /**
   * Most changes do nothing, so several share a trial. Each file that they harm gets a step. Damage
   * that is no file's shows only when space is taken or given back all over the disk.
   */
  private void addDamage(int count) {
    addDamage(Stream.generate(() -> prepared.change(random)).limit(count).toList());
  }

  private void addDamage(List<CorpusInput.Change> more) {
    for (CorpusInput.Change change : more) {
      if (!change.path().isEmpty()
          && (!body.favouredPaths().contains(change.path()) || random.nextInt(3) == 0)) {
        body.insertTouching(body.anyPlace(), change.path());
      }
      add(change);
    }
    if (newChanges.stream().anyMatch(change -> change.path().isEmpty()) && random.nextBoolean()) {
      body.insert(body.end(), List.of(writer.sweep()));
    }
  }

  private Generated generated(String how, String parent) {
    List<Step> kept = new ArrayList<>(body.steps());
    while (kept.size() > MAX_STEPS) {
      kept.remove(random.nextInt(kept.size()));
    }
    List<Step> steps =
        space.workloads().isEmpty()
            ? balanced(mount, kept)
            : space.anyWorkloadFor(prepared.image, random).steps();
    CorpusInput input =
        CorpusInput.of(
            prepared.id,
            changes.subList(Math.max(0, changes.size() - MAX_CHANGES), changes.size()),
            steps,
            check);
    return new Generated(
        input,
        prepared,
        how,
        parent,
        newChanges,
        space.workloads().isEmpty() ? body.added() : List.of());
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
