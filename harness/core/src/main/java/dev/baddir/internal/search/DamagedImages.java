package dev.baddir.internal.search;

import dev.baddir.disk.Io;
import dev.baddir.disk.internal.Words;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.stream.Stream;

/**
 * Damaged images with short workloads. It keeps those that reach new code, and mutates both
 * together.
 */
public final class DamagedImages implements Source {
  static final String NAME = "damage";

  /** One fresh input in so many has no damage. */
  private static final int SOUND_ODDS = 16;

  /** What a new {@link CheckerMiss} is worth, in titles. */
  private static final double MISS_GAIN = 0.5;

  /** So many changes are added at a time, on average. Most do nothing, so many share a trial. */
  private static final int MANY_CHANGES = 26;

  /**
   * For a narrow search, and for damage that knows no fields, much of which a checksum catches at
   * the mount.
   */
  private static final int FEW_CHANGES = 8;

  private enum Move {
    DAMAGE,
    OTHER_DAMAGE,
    OTHER_BASE,
    STEPS,
    VARY,
    MOUNT,
    SPLICE
  }

  private final SearchSpace space;
  private final boolean testsFsck;

  /** Whether the search has somewhere to get to: past fsck, or to the lines of a patch. */
  private final boolean narrow;

  public DamagedImages(SearchSpace space) {
    this.space = space;
    this.testsFsck = space.fsck() == SearchSpace.Fsck.IS_TESTED;
    this.narrow = testsFsck || space.coverage().focus().isSet();
  }

  @Override
  public String name() {
    return NAME;
  }

  /** FreeBSD makes no promise for damage that is mounted as it is. */
  @Override
  public double worth() {
    return 0.25;
  }

  @Override
  public double selectivity() {
    return narrow ? Source.super.selectivity() : 0.8;
  }

  @Override
  public boolean maySkipLockChecks() {
    return true;
  }

  @Override
  public boolean keeps(Input input, Outcome outcome) {
    return true;
  }

  @Override
  public Optional<Input> next(Turn turn) {
    SplittableRandom random = turn.random;
    List<Corpus.Entry> misses =
        testsFsck ? turn.parents.stream().filter(CheckerMiss::isOne).toList() : List.of();
    if (!misses.isEmpty() && random.nextInt(3) == 0) {
      Corpus.StoredInput miss = recent(misses, 4, random).input();
      return new Mutant(turn, space.bases().stored(miss.base(), turn.vm)).pursue(miss);
    } else if (turn.parents.isEmpty() || random.nextInt(100) < (narrow ? 33 : 60)) {
      return new Mutant(turn, turn.anyBase()).invent();
    }
    Corpus.Entry parent = recent(turn.parents, 8, random);
    Base base = space.bases().stored(parent.input().base(), turn.vm);
    if (parent.status() == Corpus.Status.FATAL) {
      return new Mutant(turn, base).reuseDamage(parent.input());
    }
    Move move =
        turn.any(
            space.workloads().isEmpty()
                ? List.of(Move.values())
                : List.of(Move.DAMAGE, Move.OTHER_DAMAGE, Move.OTHER_BASE));
    Base next = move == Move.OTHER_BASE ? turn.anyBase() : base;
    return new Mutant(turn, next).mutate(parent.input(), move, next.equals(base));
  }

  /**
   * What was found last lies deepest and has been mutated least, so half the draws are from the
   * last part.
   */
  private static Corpus.Entry recent(List<Corpus.Entry> all, int parts, SplittableRandom random) {
    return all.get(
        random.nextInt(random.nextBoolean() ? 0 : all.size() * (parts - 1) / parts, all.size()));
  }

  @Override
  public void observe(Turn turn, Input input, Observation seen) {
    // A new miss joins the corpus without the damage that fsck mended.
    seen.outcome
        .accepted()
        .filter(any -> testsFsck)
        .flatMap(disk -> CheckerMiss.in(input, disk))
        .ifPresent(
            miss -> {
              Input alone =
                  new Input(
                      input.base(),
                      miss.changes(),
                      List.of(input.steps().get(0), Step.of(Operation.UMOUNT)),
                      FsckGate.PLAIN,
                      input.round(),
                      input.limit(),
                      Map.of());
              seen.gain +=
                  space.corpus().offer(NAME, turn.number, alone, miss.signals(), true) > 0
                      ? MISS_GAIN
                      : 0;
            });
    int inherited = input.changes().size() - Scheduler.changes(input.traits()).size();
    seen.facts.putAll(
        Scheduler.met(
            input.changes().stream()
                .skip(inherited)
                .map(change -> wasRead(change, seen.outcome))
                .toList()));
  }

  /** What made a change consistent may have undone it. */
  private static boolean wasRead(Input.Change change, Outcome outcome) {
    return change.mutation().patches().stream()
        .limit(1)
        .anyMatch(
            patch ->
                outcome.io().stream()
                    .anyMatch(
                        io ->
                            io.operation() == Io.Operation.READ && io.overlaps(patch.offset(), 1)));
  }

  /** One input, while it is being made. */
  private final class Mutant {
    private final Turn turn;
    private final SplittableRandom random;
    private final Base base;
    private final Outline body;
    private final int usualChanges;
    private final List<Input.Change> inherited = new ArrayList<>();
    private final List<Damages.Draft> added = new ArrayList<>();
    private Step mount;
    private String check;

    Mutant(Turn turn, Base base) {
      // A fault would undo what fsck has vouched for, and does not reach a memory disk.
      boolean faults = !testsFsck && !space.throughMd();
      this.turn = turn;
      this.random = turn.random;
      this.base = base;
      this.body =
          new Outline(
              base,
              turn,
              operation -> faults || operation != Operation.FAULT,
              !testsFsck && base.isUnclean());
      this.usualChanges = narrow || !base.start.fileSystem().isUfs() ? FEW_CHANGES : MANY_CHANGES;
      this.mount = body.anyMount();
      this.check = testsFsck ? FsckGate.choose(base.profile, random) : FsckGate.PLAIN;
    }

    private boolean addsABuiltInWorkload(int odds) {
      boolean adds = base.profile.writes() && random.nextInt(odds) == 0;
      if (adds) {
        body.splice(Outline.middleOf(space.stepsOf(space.anyWorkloadFor(base, random))));
      }
      return adds;
    }

    Optional<Input> invent() {
      boolean builtIn = addsABuiltInWorkload(2);
      body.addSteps(builtIn ? 0 : random.nextInt(2, 10));
      addDamage(random.nextInt(SOUND_ODDS) == 0 ? 0 : random.nextInt(1, 2 * usualChanges));
      return finish(builtIn ? "built-in" : "new", "");
    }

    /**
     * Its own steps would only fail again, but others may meet the same damage in another place.
     */
    Optional<Input> reuseDamage(Corpus.StoredInput fatal) {
      Input.Change sure = turn.any(fatal.changes());
      body.addSteps(random.nextInt(2, 8));
      addDamage(
          fatal.changes().stream()
              .filter(change -> change.equals(sure) || random.nextBoolean())
              .map(Damages.Draft::of)
              .toList());
      return finish("same-damage", fatal.id());
    }

    /** The kernel has yet to meet what fsck let pass, so this gives the harmed files many steps. */
    Optional<Input> pursue(Corpus.StoredInput miss) {
      check = FsckGate.PLAIN;
      inherited.addAll(miss.changes());
      addsABuiltInWorkload(3);
      for (int count = random.nextInt(3, 10); count > 0; count--) {
        String path = turn.any(miss.changes()).path();
        if (path.isEmpty()) {
          body.addSteps(1);
        } else {
          body.addTouching(path);
        }
      }
      body.addSweep();
      return finish("after-a-miss", miss.id());
    }

    Optional<Input> mutate(Corpus.StoredInput parent, Move move, boolean isItsBase) {
      List<Step> steps = parent.steps();
      body.keep(Outline.middleOf(steps), move == Move.VARY);
      check = move == Move.MOUNT || move == Move.OTHER_BASE ? check : parent.check();
      mount =
          isItsBase && move != Move.MOUNT && steps.get(0).operation() == Operation.MOUNT
              ? steps.get(0)
              : mount;
      inherited.addAll(isItsBase && move != Move.OTHER_DAMAGE ? parent.changes() : List.of());
      switch (move) {
        case DAMAGE, OTHER_DAMAGE -> addDamage(random.nextInt(1, 2 * usualChanges));
        case OTHER_BASE -> addDamage(random.nextInt(usualChanges));
        case STEPS, MOUNT -> body.addSteps(random.nextInt(1, 5));
        case VARY -> {}
        case SPLICE -> splice(parent, turn.any(turn.parents).input());
      }
      return finish(Words.of(move), parent.id());
    }

    /** A stretch of the mate's steps, and its damage if that fits this base. */
    private void splice(Corpus.StoredInput parent, Corpus.StoredInput mate) {
      List<Step> theirs = Outline.middleOf(mate.steps());
      body.splice(theirs.subList(random.nextInt(theirs.size() / 2 + 1), theirs.size()));
      if (mate.base().equals(parent.base()) && random.nextBoolean()) {
        mate.changes().stream()
            .filter(change -> !inherited.contains(change))
            .map(Damages.Draft::of)
            .forEach(added::add);
      }
    }

    private void addDamage(int count) {
      addDamage(base.damages().pick(count, space, turn));
    }

    /**
     * Each change that harms a file gets a step on it. Other damage shows only when space is taken
     * or given back all over the disk.
     */
    private void addDamage(List<Damages.Draft> more) {
      added.addAll(more);
      more.stream()
          .map(Damages.Draft::path)
          .filter(path -> !path.isEmpty())
          .forEach(body::addTouching);
      if (more.stream().anyMatch(change -> change.path().isEmpty()) && random.nextBoolean()) {
        body.addSweep();
      }
    }

    private Optional<Input> finish(String how, String parent) {
      Stream.concat(
              inherited.stream().map(Input.Change::path), added.stream().map(Damages.Draft::path))
          .forEach(body::favour);
      List<Step> steps =
          space.workloads().isEmpty()
              ? body.write(mount, narrow ? 12 : 20)
              : space.stepsOf(space.anyWorkloadFor(base, random));
      Map<String, String> traits = body.traits(how, steps, check);
      traits.put("parent", parent);
      traits.put("field", Scheduler.trait(added.stream().map(Damages.Draft::family)));
      traits.put("value", Scheduler.trait(added.stream().map(Damages.Draft::value)));
      if (!turn.admits(traits)) {
        return Optional.empty();
      }
      int excess = Math.max(0, inherited.size() + added.size() - usualChanges * 5 / 2);
      List<Input.Change> changes =
          Stream.concat(inherited.stream().skip(excess), added.stream().map(Damages.Draft::change))
              .toList();
      // Most of a base's limit allows for translating the kernel again after a reset.
      return Optional.of(
          space
              .input(base, changes, steps, check, traits)
              .within(base.limit.dividedBy(turn.vm.isWarm() ? 2 : 1)));
    }
  }
}
