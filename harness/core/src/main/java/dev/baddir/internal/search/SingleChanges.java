package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The strategies that keep no corpus: each input is one change and a ready workload, which its seed
 * and number name.
 */
public final class SingleChanges implements Source {
  private static final int HOLMS_ROUNDS = 20;
  private static final int HOLMS_BITS = 50;

  /** How the change is chosen. On a base that is not UFS, all but BITS are as READS. */
  public enum Way {
    LEARNING,
    FIELDS,
    READS,
    BITS,
    SUPERBLOCK
  }

  private final SearchSpace space;
  private final Way way;

  /** In Holm's loop each round flips bits in what the round before it left. */
  private final Map<Vm, Snapshot> left = new ConcurrentHashMap<>();

  public SingleChanges(SearchSpace space, Way way) {
    this.space = space;
    this.way = way;
  }

  @Override
  public String name() {
    return DamagedImages.NAME;
  }

  @Override
  public int series() {
    return way == Way.BITS ? HOLMS_ROUNDS : 1;
  }

  @Override
  public boolean runsEveryNumber() {
    return way != Way.LEARNING && way != Way.BITS;
  }

  /** It goes by the console, errors and I/O, even where coverage is measured. */
  @Override
  public Set<Long> signalsOf(Outcome outcome, Optional<long[]> blocks) {
    return Signals.of(outcome, Optional.empty());
  }

  @Override
  public void observe(Turn turn, Input input, Observation seen) {
    seen.outcome.disks().last().ifPresent(disk -> left.put(turn.vm, disk));
  }

  @Override
  public Optional<Input> next(Turn turn) {
    // Phase II tries each change twice, with its checksum stale and recomputed.
    long position = (turn.number - 1) / (way == Way.SUPERBLOCK ? 2 : series());
    CheckHash hash =
        way != Way.SUPERBLOCK
            ? space.hash()
            : turn.number % 2 == 1 ? CheckHash.STALE : CheckHash.RECOMPUTE;
    SplittableRandom random = way == Way.SUPERBLOCK ? space.randomFor(position) : turn.random;
    Base base = space.bases().at(position, turn.vm);
    String workload = space.anyWorkloadFor(base, random);
    List<Step> steps = space.stepsOf(workload);
    if (space.workloads().isEmpty() && way == Way.BITS) {
      workload = "holm";
      steps = Stream.of("mount rw", "read /", "umount").map(Step::parse).toList();
    } else if (space.workloads().isEmpty() && way == Way.SUPERBLOCK && base.profile.writes()) {
      workload = "read-write";
      steps = space.stepsOf(workload);
    }
    Optional<Mutator> fields =
        way == Way.BITS || way == Way.READS ? Optional.empty() : base.damages().fields(hash);
    Mutator.Change change;
    if (way == Way.BITS) {
      change = flips(base, turn);
    } else if (fields.isPresent()) {
      change = fieldOf(fields.get(), position / space.bases().count(), random);
    } else {
      change =
          ReadBytes.change(
              base.start.image(),
              base.damages().reads(turn.vm, steps, space.campaign().options().vm().store()),
              space.hash(),
              turn.random);
    }
    Map<String, String> traits =
        new HashMap<>(
            Map.of(
                "base",
                base.name,
                "workload",
                workload,
                "field",
                Scheduler.trait(change.families().stream()),
                "value",
                Scheduler.trait(change.values().stream())));
    if (way == Way.SUPERBLOCK) {
      traits.put("checkHash", Words.of(hash));
    }
    List<Input.Change> changes = List.of(new Input.Change("", "", "", change.mutation()));
    return way == Way.LEARNING && !turn.admits(traits)
        ? Optional.empty()
        : Optional.of(space.input(base, changes, steps, FsckGate.PLAIN, traits));
  }

  /** Of every eight: six of one field, one consistent change, and one combination. */
  private Mutator.Change fieldOf(Mutator mutator, long index, SplittableRandom random) {
    Supplier<String> anyFamily =
        () -> mutator.families().get(random.nextInt(mutator.families().size()));
    Optional<Mutator.Change> change = Optional.empty();
    if (way != Way.SUPERBLOCK && index % 8 < 6) {
      // A learning hunt skips most numbers, so it would soon run off the end of the small families.
      change =
          way == Way.FIELDS
              ? mutator.nth(index / 8 * 6 + index % 8, space.campaign().seed())
              : mutator.several(1, anyFamily, random);
    } else if (way != Way.SUPERBLOCK && index % 8 == 6) {
      change = mutator.consistent(random);
    }
    while (change.isEmpty()) {
      change =
          way == Way.SUPERBLOCK
              ? mutator.one(
                  family -> family.startsWith("superblock") && !family.endsWith("fs_ckhash"),
                  random)
              : mutator.several(random.nextInt(2, 4), anyFamily, random);
    }
    return change.get();
  }

  private Mutator.Change flips(Base base, Turn turn) {
    long round = (turn.number - 1) % HOLMS_ROUNDS + 1;
    Snapshot sound = base.start.image();
    VirtualDisk disk = (round == 1 ? sound : left.getOrDefault(turn.vm, sound)).fork();
    for (int i = 0; i < HOLMS_BITS; i++) {
      disk.apply(
          Mutation.flipBit(
              disk, turn.random.nextLong(disk.size()), turn.random.nextInt(Byte.SIZE)));
    }
    Mutation all =
        new Mutation(
            HOLMS_BITS * round + " random bits flipped in " + round + " rounds",
            disk.snapshot().changesSince(sound));
    return new Mutator.Change(all, List.of("random bits"), List.of("round " + round));
  }
}
