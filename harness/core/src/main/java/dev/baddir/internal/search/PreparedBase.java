package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.Io;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;

/** A base as a guided hunt knows it: its files, and the ways to damage it. */
final class PreparedBase {
  private static final int CONTENTS_ODDS = 25;

  /** A consistent change takes a check of the whole image, so a larger base gets fewer. */
  private static final long SMALL_BASE_BYTES = 16 << 20;

  final String id;
  final Base base;
  final Snapshot image;
  final Driver driver;
  final Tree tree;
  final AllowedSteps allowed;
  private final Optional<Ufs> ufs;
  private final Optional<Mutator> fields;
  private final MetadataOffsets places;

  /** fsck mends most changes to one field, so a hunt behind it draws more that are consistent. */
  private final int consistentOdds;

  /** For each file that has any, where its attributes and its data lie. */
  private final SortedMap<String, List<Io>> contents = new TreeMap<>();

  /** The file that the structure at each offset belongs to, or an empty string. */
  private final NavigableMap<Long, String> owners = new TreeMap<>(Map.of(0L, ""));

  PreparedBase(String id, Base base, SearchSpace space, Vm vm) {
    this.id = id;
    this.base = base;
    this.image = base.image(vm);
    this.consistentOdds =
        (space.fsckFirst() ? 5 : 12) * (int) Math.max(1, image.size() / SMALL_BASE_BYTES);
    this.driver = space.driverOf(image);
    this.ufs = FileSystemType.of(image).isUfs() ? Optional.of(Ufs.on(image)) : Optional.empty();
    // A fault would undo what fsck has vouched for, and does not reach a memory disk.
    boolean faults = !space.fsckFirst() && !space.throughMd();
    this.allowed =
        AllowedSteps.of(
                GuestOs.of(space.kernel().system()),
                driver,
                space.fsckFirst() || ufs.map(Ufs::isMarkedClean).orElse(true))
            .only(operation -> faults || operation != Operation.FAULT);
    this.fields = ufs.map(any -> base.mutator(vm, space.hash()));
    this.tree = ufs.map(Tree::of).orElseGet(() -> Tree.of(Tree.listing(vm, image)));
    this.places =
        new MetadataOffsets(
            image,
            ufs.isPresent()
                ? List.of()
                : base.reads(vm, Workload.named(driver.writes() ? "read-write" : "read-only")));
    ufs.ifPresent(known -> known.forEachStructure(this::noteOwner));
  }

  /**
   * One field of UFS, one change that is consistent in itself, or bytes of a file that the kernel
   * may read for itself. Elsewhere, bytes that are read.
   */
  ChangeDraft change(SplittableRandom random) {
    if (!contents.isEmpty() && random.nextInt(CONTENTS_ODDS) == 0) {
      String path = List.copyOf(contents.keySet()).get(random.nextInt(contents.size()));
      Mutator.Change bytes = ReadBytes.unnamed(image, requireNonNull(contents.get(path)), random);
      return new ChangeDraft(
          "bytes of " + path.replace('/', ' ').strip(),
          bytes.values().get(0),
          path,
          () ->
              new Mutation(
                  path + ": " + bytes.mutation().description(), bytes.mutation().patches()));
    }
    if (fields.isEmpty()) {
      Mutator.Change bytes = places.change(random);
      return new ChangeDraft(
          base.name + " " + bytes.families().get(0), bytes.values().get(0), "", bytes::mutation);
    }
    Optional<Mutator.Draft> drawn = Optional.empty();
    while (drawn.isEmpty()) {
      drawn =
          random.nextInt(consistentOdds) == 0
              ? fields.get().consistentDraft(random)
              : fields.get().draft(random);
    }
    Mutator.Draft field = drawn.get();
    return new ChangeDraft(
        field.family(),
        field.value(),
        owners.floorEntry(field.offset()).getValue(),
        field.mutation());
  }

  /** Only for the files that the tree knows, which bounds the memory that a large base takes. */
  private void noteOwner(Structure structure) {
    structure
        .path()
        .filter(path -> tree.has(path, EnumSet.allOf(Tree.Kind.class)))
        .ifPresent(
            path -> {
              if (structure.kind() == Structure.Kind.ATTRIBUTE
                  || structure.kind() == Structure.Kind.DATA) {
                contents
                    .computeIfAbsent(path, any -> new ArrayList<>())
                    .add(
                        new Io(
                            Io.Operation.READ, structure.offset(), structure.length(), List.of()));
              }
              owners.put(structure.offset(), path);
              owners.putIfAbsent(structure.offset() + structure.length(), "");
            });
  }

  /** All of an input's damage, with the check-hashes that follow from it. */
  Mutation damageOf(CorpusInput input, CheckHash hash) {
    Mutation damage = input.damage();
    if (damage.patches().stream()
        .anyMatch(patch -> patch.offset() > image.size() - patch.length())) {
      throw new HarnessException(
          "the corpus's " + input.id() + ".json is damaged: it changes bytes outside its base");
    }
    // Each change comes with its own, which holds unless another is in the same structure.
    boolean apart =
        damage.patches().stream().map(Patch::offset).distinct().count() == damage.patches().size();
    return hash == CheckHash.STALE || apart
        ? damage
        : ufs.map(known -> known.sealed(damage)).orElse(damage);
  }
}
