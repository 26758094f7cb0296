package dev.baddir.fs.ufs;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Field.Role;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.fs.ufs.Structure.Kind;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Makes changes to a file system's fields.
 *
 * <p>Fields are grouped into families, such as "directory inode di_size", and every family gets the
 * same attention. Otherwise the thousand pointers of an indirect block would crowd out the rest.
 */
public final class Mutator {
  /** A family keeps at most this many of its fields, chosen evenly from a larger file system. */
  public static final int MAX_FAMILY_SIZE = 4096;

  /**
   * A mutation and what sort it is.
   *
   * @param families of the fields changed, or the name of a change that is consistent in itself
   * @param values how each new value was chosen
   */
  public record Change(Mutation mutation, List<String> families, List<String> values) {}

  /**
   * A change that has been chosen. Working out its bytes takes far longer than choosing it, so a
   * search that turns most changes down does that only for those that it keeps.
   *
   * @param offset of the field, in bytes
   */
  public record Draft(String family, String value, long offset, Supplier<Mutation> mutation) {
    /** Works it out. */
    public Change change() {
      return new Change(mutation.get(), List.of(family), List.of(value));
    }
  }

  /**
   * A seed's inputs follow from the families and their order, so a renamed field stays in its own.
   */
  private static final Map<String, String> FAMILY_NAMES =
      Map.of("fs_available_spare", "fs_save_cgsize", "fs_save_maxfilesize", "fs_sparecon64");

  private final Snapshot base;
  private final Ufs ufs;
  private final CheckHash hash;
  private final List<String> names;

  /** The families of names, pointers, types and sizes. */
  private final List<String> structural;

  private final Map<String, List<Slot>> families = new TreeMap<>();
  private final Values values;
  private final long longestFamily;

  /** Changes to the file system in an image, which is not touched. */
  public Mutator(Snapshot image, CheckHash hash) {
    this.base = image;
    this.ufs = Ufs.on(image);
    this.hash = hash;
    this.values = new Values(ufs.found().volume());
    Map<String, Integer> met = new HashMap<>();
    Random sampler = new Random(0);
    ufs.forEachStructure(
        structure -> {
          values.learn(structure);
          // The kernel reads no backup, and of the free inodes only those that it is about to use.
          if (structure.kind() != Kind.BACKUP_SUPERBLOCK
              && !(structure.variety.equals("free inode") && !values.isNextFree(structure))) {
            structure.fields().forEach(slot -> enrol(slot, met, sampler));
          }
        });
    this.names = List.copyOf(families.keySet());
    this.structural =
        names.stream()
            .filter(
                name ->
                    name.matches(
                            ".* (d_ino|di_mode|di_size|di_db|di_ib|di_extb|di_extsize|di_flags|pointer)( .*)?")
                        && !name.startsWith("free"))
            .toList();
    this.longestFamily = families.values().stream().mapToLong(List::size).max().orElse(0);
  }

  private void enrol(Slot slot, Map<String, Integer> met, Random sampler) {
    Field field = slot.field;
    boolean vacant = field.count() > 1 && field.role() != Role.SPARE && slot.get() == 0;
    String variety = slot.structure().variety;
    boolean anyInode =
        slot.structure().kind() == Kind.INODE
            && (field.role() == Role.SPARE || field.name().matches(".*(time|nsec|id|rev)"));
    String name =
        (anyInode ? "inode" : variety)
            + " "
            + FAMILY_NAMES.getOrDefault(field.name(), field.name())
            + (vacant ? " (zero)" : "");
    List<Slot> family = families.computeIfAbsent(name, any -> new ArrayList<>());
    int place = sampler.nextInt(met.merge(name, 1, Integer::sum));
    if (family.size() < MAX_FAMILY_SIZE) {
      family.add(slot);
    } else if (place < MAX_FAMILY_SIZE) {
      family.set(place, slot);
    }
  }

  /** The names of the families. */
  public List<String> families() {
    return names;
  }

  /** One more than the greatest index for which {@link #nth} has a change. */
  public long size() {
    return names.size() * longestFamily * Values.Choice.ALL.size();
  }

  /**
   * Enumerates every field times every kind of value, taking the families in turn and each in an
   * order that the seed shuffles. Empty where a family is used up, or the value would not change.
   */
  public Optional<Change> nth(long index, long seed) {
    int turn = (int) shuffled(index % names.size(), names.size(), seed);
    List<Slot> family = requireNonNull(families.get(names.get(turn)));
    int choices = Values.Choice.ALL.size();
    long round = index / names.size();
    if (round >= (long) family.size() * choices) {
      return Optional.empty();
    }
    // Every kind of value comes up once in each stretch of rounds, and every field once with each.
    int choice = (int) shuffled(round % choices, choices, seed + turn);
    Slot slot =
        family.get((int) shuffled(round / choices, family.size(), seed + 31L * turn + choice));
    return change(
        names.get(turn),
        slot,
        Values.Choice.ALL.get(choice),
        new SplittableRandom(seed * 1_000_003 + index));
  }

  /** A permutation of 0 to size - 1. */
  private static long shuffled(long index, int size, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long stride = 1L + random.nextInt(size);
    while (!BigInteger.valueOf(stride).gcd(BigInteger.valueOf(size)).equals(BigInteger.ONE)) {
      stride++;
    }
    return (index * stride + random.nextInt(size)) % size;
  }

  /** One field of a family whose name is accepted. */
  public Optional<Change> one(Predicate<String> family, SplittableRandom random) {
    List<String> accepted = names.stream().filter(family).toList();
    return accepted.isEmpty()
        ? Optional.empty()
        : oneOf(Values.pick(accepted, random), base, random);
  }

  /** Another value for the field that holds a byte. Empty if the byte is in none. */
  public Optional<Change> at(long offset, SplittableRandom random) {
    return ufs.explain(offset)
        .fieldAt(offset)
        .flatMap(
            slot ->
                change(
                    slot.structure().variety + " " + slot.field.name(),
                    slot,
                    Values.pick(Values.Choice.ALL, random),
                    random));
  }

  private Optional<Change> oneOf(String family, ByteSource image, SplittableRandom random) {
    Slot slot = Values.pick(requireNonNull(families.get(family)), random).over(image);
    return change(family, slot, Values.pick(Values.Choice.ALL, random), random);
  }

  /** One field of any family. Empty if the value that was drawn is the one that it has. */
  public Optional<Draft> draft(SplittableRandom random) {
    String family = Values.pick(names, random);
    Slot slot = Values.pick(requireNonNull(families.get(family)), random);
    return draft(family, slot, Values.pick(Values.Choice.ALL, random), random);
  }

  private Optional<Draft> draft(
      String family, Slot slot, Values.Choice choice, SplittableRandom random) {
    long value = values.choose(slot, choice, random);
    return value == slot.get()
        ? Optional.empty()
        : Optional.of(
            new Draft(family, choice.label(), slot.offset(), () -> slot.setTo(value, hash)));
  }

  private Optional<Change> change(
      String family, Slot slot, Values.Choice choice, SplittableRandom random) {
    return draft(family, slot, choice, random).map(Draft::change);
  }

  /** Several fields at once, each from the family that {@code family} supplies. */
  public Optional<Change> several(int count, Supplier<String> family, SplittableRandom random) {
    VirtualDisk disk = base.fork();
    Mutation all = Mutation.NONE;
    List<String> changed = new ArrayList<>();
    List<String> chosen = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Change next =
          oneOf(family.get(), disk, random).orElse(new Change(Mutation.NONE, List.of(), List.of()));
      disk.apply(next.mutation);
      all = next.families.isEmpty() ? all : all.and(next.mutation);
      changed.addAll(next.families);
      chosen.addAll(next.values);
    }
    return changed.isEmpty() ? Optional.empty() : Optional.of(new Change(all, changed, chosen));
  }

  /**
   * A change that is consistent in itself. Either a name, pointer, type or size is changed and the
   * counts and maps are made to match, which gives directory cycles and shared blocks; or one of
   * the geometry's numbers is changed together with all that follows from it.
   */
  public Optional<Change> consistent(SplittableRandom random) {
    return consistentDraft(random).map(Draft::change);
  }

  /** Chooses a {@link #consistent} change. */
  public Optional<Draft> consistentDraft(SplittableRandom random) {
    if (random.nextInt(8) == 0) {
      return Reconciler.otherGeometry(ufs.found(), base, random)
          .map(
              mutation ->
                  new Draft(
                      "consistent geometry",
                      mutation.description().replaceAll(" [^ ]*\\d.*", ""),
                      ufs.superblock().offset(),
                      () -> mutation));
    }
    String family = Values.pick(structural, random);
    Slot slot = Values.pick(requireNonNull(families.get(family)), random);
    Values.Choice choice = random.nextInt(6) == 0 ? Values.Choice.ZERO : Values.Choice.MEANINGFUL;
    return draft(family, slot, choice, random)
        .map(
            draft ->
                new Draft(
                    "consistent " + family,
                    draft.value,
                    draft.offset,
                    () -> Reconciler.match(ufs.found(), base, draft.mutation.get())));
  }
}
