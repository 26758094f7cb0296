package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Io;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.GuestStore;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The ways to damage one base. */
final class Damages {
  private static final int CONTENTS_ODDS = 25;
  private static final int MAX_FILES = 5;

  /** On a base with very many files, the few may not come up again. */
  private static final int MAX_DRAWS_FOR_A_FILE = 60;

  /** A consistent change takes a check of the whole image, so a larger base gets fewer. */
  private static final long SMALL_BASE_BYTES = 16 << 20;

  /** A change whose bytes are worked out only if its input is run. */
  record Draft(String family, String value, String path, Supplier<Mutation> mutation) {
    static Draft of(Input.Change change) {
      return new Draft(change.family(), change.value(), change.path(), change::mutation);
    }

    Input.Change change() {
      return new Input.Change(family, value, path, mutation.get());
    }
  }

  private final Base base;
  private final Snapshot image;
  private final Optional<Ufs> ufs;
  private final Map<CheckHash, Mutator> mutators = new ConcurrentHashMap<>();
  private final Map<List<Step>, List<Io>> reads = new ConcurrentHashMap<>();
  private @Nullable MetadataOffsets places;

  /** For each file that has any, where its attributes and its data lie. */
  private final SortedMap<String, List<Io>> contents = new TreeMap<>();

  /** The file that the structure at each offset belongs to, or an empty string. */
  private final NavigableMap<Long, String> owners = new TreeMap<>(Map.of(0L, ""));

  Damages(Base base) {
    this.base = base;
    this.image = base.start.image();
    this.ufs = base.start.fileSystem().isUfs() ? Optional.of(Ufs.on(image)) : Optional.empty();
    ufs.ifPresent(known -> known.forEachStructure(this::noteOwner));
  }

  /**
   * Only for the files that the base's tree has, which bounds the memory that a large one takes.
   */
  private void noteOwner(Structure structure) {
    structure
        .path()
        .filter(path -> Names.isUsable(path) && base.tree().find(path).isPresent())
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

  /** Empty unless it is UFS. */
  Optional<Mutator> fields(CheckHash hash) {
    return ufs.map(any -> mutators.computeIfAbsent(hash, same -> new Mutator(image, hash)));
  }

  /** The same with the check-hashes that follow from it. */
  Mutation sealed(Mutation damage) {
    return ufs.map(known -> known.sealed(damage)).orElse(damage);
  }

  /**
   * What the guest reads of the sound image under a workload. It is cached, as read-ahead varies.
   */
  List<Io> reads(Vm vm, List<Step> steps, GuestStore store) {
    return reads.computeIfAbsent(
        steps,
        any -> {
          Path file =
              CachedImages.file(
                  store,
                  vm,
                  "reads-" + Digests.of(ImageIds.of(image), steps.toString()),
                  list ->
                      Files.write(
                          list,
                          vm.attempt(base.start.withSteps(steps).workload()).io().stream()
                              .filter(io -> io.operation() == Io.Operation.READ)
                              .map(io -> io.offset() + " " + io.length())
                              .distinct()
                              .sorted()
                              .toList()));
          return TextFiles.read(file)
              .lines()
              .map(line -> line.split(" ", 2))
              .map(
                  pair ->
                      new Io(
                          Io.Operation.READ,
                          Long.parseLong(pair[0]),
                          Long.parseLong(pair[1]),
                          List.of()))
              .toList();
        });
  }

  /**
   * Draws the changes of one input. Those that harm a file are kept to a few files, so that each
   * meets several steps.
   */
  List<Draft> pick(int count, SearchSpace space, Turn turn) {
    List<Draft> picked = new ArrayList<>();
    Set<String> files = new HashSet<>(Set.of(""));
    while (picked.size() < count) {
      Draft change = any(space, turn);
      for (int i = 0;
          i < MAX_DRAWS_FOR_A_FILE && files.size() > MAX_FILES && !files.contains(change.path);
          i++) {
        Draft other = any(space, turn);
        change = other.path.isEmpty() ? change : other;
      }
      if (turn.scheduler.wantsChange(change.family, change.value)) {
        picked.add(change);
        files.add(files.size() > MAX_FILES ? "" : change.path);
      }
    }
    return picked;
  }

  /**
   * One field of UFS, one change that is consistent in itself, or bytes of a file that the kernel
   * may read for itself. Elsewhere, bytes that are read.
   */
  private Draft any(SearchSpace space, Turn turn) {
    SplittableRandom random = turn.random;
    if (ufs.isEmpty()) {
      Mutator.Change bytes = places(space, turn.vm).change(random);
      return new Draft(
          base.name + " " + bytes.families().get(0), bytes.values().get(0), "", bytes::mutation);
    }
    if (!contents.isEmpty() && random.nextInt(CONTENTS_ODDS) == 0) {
      String path = turn.any(List.copyOf(contents.keySet()));
      Mutator.Change bytes = ReadBytes.unnamed(image, requireNonNull(contents.get(path)), random);
      return new Draft(
          "bytes of " + path.replace('/', ' ').strip(),
          bytes.values().get(0),
          path,
          () ->
              new Mutation(
                  path + ": " + bytes.mutation().description(), bytes.mutation().patches()));
    }
    // fsck mends most changes to one field, so a hunt behind it draws more that are consistent.
    long consistentOdds =
        (space.fsck() == SearchSpace.Fsck.NEVER ? 12 : 5)
            * Math.max(1, image.size() / SMALL_BASE_BYTES);
    Mutator mutator = fields(space.hash()).orElseThrow();
    Optional<Mutator.Draft> field = Optional.empty();
    while (field.isEmpty()) {
      field =
          random.nextLong(consistentOdds) == 0
              ? mutator.consistentDraft(random)
              : mutator.draft(random);
    }
    return new Draft(
        field.get().family(),
        field.get().value(),
        owners.floorEntry(field.get().offset()).getValue(),
        field.get().mutation());
  }

  private synchronized MetadataOffsets places(SearchSpace space, Vm vm) {
    if (places == null) {
      places =
          new MetadataOffsets(
              image,
              reads(
                  vm,
                  Workload.named(base.profile.writes() ? "read-write" : "read-only"),
                  space.campaign().options().vm().store()));
    }
    return places;
  }
}
