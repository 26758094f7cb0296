package dev.baddir.hunt;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.images.GuestStore;
import dev.baddir.images.OperatingSystem;
import dev.baddir.run.Campaign;
import dev.baddir.run.Round;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Says which input each trial number names. That depends on the seed and on nothing that happens in
 * the hunt: learning only decides which numbers are skipped. So shards need no coordinator, and any
 * trial can be made again.
 */
final class Plan {
  static final int HOLMS_ROUNDS = 20;
  private static final int HOLMS_BITS = 50;

  /** The first numbers of a learning hunt go to directory entries, where Holm found most panics. */
  private static final int OPENING = 12;

  private final Hunt hunt;
  private final long seed;
  private final List<Base> bases;
  private final Map<String, List<Step>> workloads = new LinkedHashMap<>();
  private final boolean isLinux;

  Plan(
      Hunt hunt,
      Kernel kernel,
      long seed,
      Map<String, List<Step>> chosenWorkloads,
      Map<String, Snapshot> ownBases) {
    this.hunt = hunt;
    this.seed = seed;
    this.isLinux = kernel.system() == OperatingSystem.LINUX;
    GuestStore store = hunt.options.vm().store();
    Function<Recipe, Base> built =
        recipe -> new Base(recipe.name(), store, vm -> recipe.image(vm, store));
    List<Recipe> usual = isHolms() ? List.of(Recipe.holms()) : Recipe.defaults(kernel.system());
    this.bases =
        hunt.bases.isEmpty()
            ? usual.stream()
                .limit(hunt.strategy == Strategy.SUPERBLOCK ? 1 : usual.size())
                .map(built)
                .toList()
            : hunt.bases.stream()
                .map(
                    name ->
                        Recipe.named(name)
                            .map(built)
                            .orElseGet(
                                () ->
                                    new Base(
                                        name, store, vm -> requireNonNull(ownBases.get(name)))))
                .toList();
    workloads.putAll(chosenWorkloads);
  }

  static Map<String, List<Step>> readWorkloads(List<String> namesOrPaths) {
    Map<String, List<Step>> workloads = new LinkedHashMap<>();
    namesOrPaths.forEach(name -> workloads.put(name, Workload.named(name)));
    return workloads;
  }

  boolean isHolms() {
    return hunt.strategy == Strategy.BITS;
  }

  /** Whether trial N is the Nth to be run. */
  boolean runsEveryNumber() {
    return hunt.strategy != Strategy.LEARNING && !isHolms();
  }

  /** Holm's rounds build on each other, so a whole series falls to one guest of one shard. */
  boolean isDue(Campaign campaign, long number) {
    return isHolms()
        ? (number - 1) % HOLMS_ROUNDS == 0
            && hunt.options.shard().owns((number - 1) / HOLMS_ROUNDS + 1)
            && !campaign.isDone(number)
        : campaign.isDue(number);
  }

  private SplittableRandom randomFor(long number) {
    return new SplittableRandom(new SplittableRandom(seed).nextLong() + number).split();
  }

  /** Empty if {@code wanted} turns its traits down. */
  Optional<Input> input(long number, Vm vm, Predicate<Map<String, String>> wanted) {
    SplittableRandom random = randomFor(number);
    boolean opening = hunt.strategy == Strategy.LEARNING && number <= OPENING;
    long position = hunt.strategy == Strategy.SUPERBLOCK ? (number - 1) / 2 : number - 1;
    Base base = bases.get(opening ? 0 : (int) (position % bases.size()));
    Snapshot sound = base.image(vm);
    Map.Entry<String, List<Step>> workload =
        workloadFor(
            sound, opening, hunt.strategy == Strategy.SUPERBLOCK ? randomFor(-position) : random);
    Mutator.Change change;
    if (hunt.strategy == Strategy.READS || !FileSystemType.of(sound).isUfs()) {
      change = ReadBytes.change(sound, base.reads(vm, workload.getValue()), hunt.hash, random);
    } else if (hunt.strategy == Strategy.SUPERBLOCK) {
      change =
          superblockChange(
              base.mutator(vm, number % 2 == 1 ? CheckHash.STALE : CheckHash.RECOMPUTE), position);
    } else {
      change = fieldChange(base.mutator(vm, hunt.hash), position / bases.size(), opening, random);
    }
    Map<String, String> traits =
        new HashMap<>(
            Map.of(
                "base",
                base.name,
                "workload",
                workload.getKey(),
                "field",
                String.join(Learner.SEPARATOR, change.families()),
                "value",
                String.join(Learner.SEPARATOR, change.values())));
    if (hunt.strategy == Strategy.SUPERBLOCK) {
      traits.put("checkHash", Words.of(number % 2 == 1 ? CheckHash.STALE : CheckHash.RECOMPUTE));
    }
    return opening || wanted.test(traits)
        ? Optional.of(
            assemble(number, base, sound, sound, change.mutation(), workload.getValue(), traits))
        : Optional.empty();
  }

  private Map.Entry<String, List<Step>> workloadFor(
      Snapshot sound, boolean opening, SplittableRandom random) {
    if (!workloads.isEmpty()) {
      return List.copyOf(workloads.entrySet()).get(random.nextInt(workloads.size()));
    }
    List<String> names = new ArrayList<>(Workload.presets());
    names.removeIf(name -> isLinux && name.equals("snapshot"));
    String name =
        isLinux && FileSystemType.of(sound).isUfs()
            ? "read-only"
            : opening
                ? "look-ups"
                : hunt.strategy == Strategy.SUPERBLOCK
                    ? "read-write"
                    : random.nextInt(8) == 0 ? "look-ups" : names.get(random.nextInt(names.size()));
    return Map.entry(name, Workload.named(name));
  }

  private Mutator.Change superblockChange(Mutator mutator, long pair) {
    SplittableRandom random = randomFor(pair);
    return Stream.generate(
            () ->
                mutator.one(
                    family -> family.startsWith("superblock") && !family.endsWith("fs_ckhash"),
                    random))
        .flatMap(Optional::stream)
        .findFirst()
        .orElseThrow();
  }

  /** Of every eight: six from the enumeration, one consistent change and one combination. */
  private Mutator.Change fieldChange(
      Mutator mutator, long index, boolean opening, SplittableRandom random) {
    Supplier<String> anyFamily =
        () ->
            Stream.generate(() -> mutator.families().get(random.nextInt(mutator.families().size())))
                .filter(family -> Learner.isPromising(family) || random.nextInt(8) == 0)
                .findFirst()
                .orElseThrow();
    Optional<Mutator.Change> change;
    if (opening) {
      change =
          mutator.one(
              family -> family.matches(isLinux ? "superblock .*" : ".*entry d_(reclen|ino)"),
              random);
    } else if (index % 8 < 6) {
      long nth = index / 8 * 6 + index % 8;
      // A learning hunt skips most numbers, so it would soon run off the end of the small families.
      change =
          hunt.strategy == Strategy.FIELDS
              ? mutator.nth(nth, seed)
              : mutator.several(1, anyFamily, random);
    } else {
      change = index % 8 == 6 ? mutator.consistent(random) : Optional.empty();
    }
    return change.orElseGet(
        () ->
            Stream.generate(() -> mutator.several(random.nextInt(2, 4), anyFamily, random))
                .flatMap(Optional::stream)
                .findFirst()
                .orElseThrow());
  }

  /** One round of Holm's loop, on what the round before left. */
  Input holmsRound(long number, Vm vm, Optional<Snapshot> left) {
    Base base = bases.get((int) ((number - 1) / HOLMS_ROUNDS % bases.size()));
    Snapshot sound = base.image(vm);
    Snapshot image = left.orElse(sound);
    SplittableRandom random = randomFor(number);
    List<Patch> flips =
        IntStream.range(0, HOLMS_BITS)
            .mapToObj(
                any ->
                    Mutation.flipBit(
                            image, random.nextLong(image.size()), random.nextInt(Byte.SIZE))
                        .patches()
                        .get(0))
            .toList();
    long round = (number - 1) % HOLMS_ROUNDS + 1;
    Map.Entry<String, List<Step>> workload =
        workloads.isEmpty()
            ? Map.entry("holm", Stream.of("mount rw", "read /", "umount").map(Step::parse).toList())
            : workloadFor(sound, false, random);
    return assemble(
        number,
        base,
        sound,
        image,
        new Mutation(HOLMS_BITS * round + " random bits flipped in " + round + " rounds", flips),
        workload.getValue(),
        Map.of(
            "base",
            base.name,
            "workload",
            workload.getKey(),
            "field",
            "random bits",
            "value",
            "round " + round));
  }

  private Input assemble(
      long number,
      Base base,
      Snapshot sound,
      Snapshot image,
      Mutation mutation,
      List<Step> steps,
      Map<String, String> traits) {
    if (hunt.fsckFirst && isLinux && FileSystemType.of(sound).isUfs()) {
      throw new HarnessException(
          "the linux guest has no fsck for UFS: use a FreeBSD guest, or --base ext3");
    }
    VirtualDisk disk = image.fork();
    disk.apply(mutation);
    Workload workload = new Workload(disk, steps, hunt.throughMd);
    return new Input(
        number,
        Round.of(hunt.fsckFirst ? workload.afterRepair() : workload, mutation.description())
            .from(sound),
        base.limit(),
        traits);
  }
}
