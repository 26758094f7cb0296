package dev.baddir.run;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Difference;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.MaybeUfs;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The bytes in which a round's image differs from its sound base. */
final class Damage {
  /** The change of an image that the user brought. */
  static final String AS_GIVEN = "as given";

  private static final int MAX_NAMED_CHANGES = 8;

  private final Round round;
  private final Snapshot base;
  private final Optional<Ufs> ufs;
  private final List<Patch> patches;

  /** Where the checksums were kept right, they are not part of the damage but follow it. */
  private final boolean sealed;

  Damage(Round round) {
    this.round = round;
    this.base = round.base();
    this.ufs = MaybeUfs.on(base);
    List<Patch> changes = round.image().changesSince(base);
    List<Patch> fields =
        ufs.filter(any -> changes.size() <= 256)
            .map(
                known -> changes.stream().flatMap(patch -> withoutCheckHash(known, patch)).toList())
            .orElse(changes);
    this.sealed = ufs.isPresent() && apply(fields, true).changesSince(round.image()).isEmpty();
    this.patches = sealed ? fields : changes;
  }

  private static Stream<Patch> withoutCheckHash(Ufs ufs, Patch patch) {
    Structure structure = ufs.explain(patch.offset());
    return bytesOf(patch)
        .filter(one -> structure.fieldAt(one.offset()).filter(Slot::isCheckHash).isEmpty());
  }

  static Stream<Patch> bytesOf(Patch patch) {
    byte[] bytes = patch.bytes();
    return IntStream.range(0, bytes.length)
        .mapToObj(i -> Patch.of(patch.offset() + i, new byte[] {bytes[i]}));
  }

  /**
   * What is changed, such as {@code inode di_size}, without the numbers that tell their like apart.
   */
  List<String> fields() {
    List<String> all =
        ufs.filter(any -> !round.undo().isEmpty()).stream()
            .flatMap(
                known ->
                    differences(known, round).stream()
                        .limit(MAX_NAMED_CHANGES)
                        .map(
                            difference ->
                                (nameOf(known.explain(difference.offset()).kind())
                                        + " "
                                        + difference.field().replaceFirst("\\[.*", ""))
                                    .strip()))
            .distinct()
            .sorted()
            .toList();
    // The clean flag only decides which way fsck goes.
    return all.size() > 1
        ? all.stream().filter(field -> !field.endsWith(" fs_clean")).toList()
        : all;
  }

  private static String nameOf(Structure.Kind kind) {
    return kind == Structure.Kind.DATA ? "damaged contents" : Words.of(kind).replace('-', ' ');
  }

  /** A check-hash follows the damage, unless it is all the damage that there is. */
  private static List<Difference> differences(Ufs sound, Round round) {
    List<Difference> all = sound.diff(round.image());
    List<Difference> fields =
        all.stream().filter(difference -> !difference.field().endsWith("ckhash")).toList();
    return fields.isEmpty() ? all : fields;
  }

  List<List<Patch>> bySector() {
    return List.copyOf(
        patches.stream()
            .collect(
                Collectors.groupingBy(
                    patch -> patch.offset() / VirtualDisk.SECTOR_BYTES,
                    TreeMap::new,
                    Collectors.toList()))
            .values());
  }

  private Snapshot apply(List<Patch> some, boolean seal) {
    VirtualDisk disk = base.fork();
    Mutation change = new Mutation("", some);
    disk.apply(seal ? ufs.orElseThrow().sealed(change) : change);
    return disk.snapshot();
  }

  /** The round with only a part of its damage. */
  Round only(List<Patch> some) {
    return round.withImage(apply(some, sealed), round.change()).from(base);
  }

  /** A case whose rounds each say what damage they now hold, where their base is known. */
  static Case described(Case input) {
    return new Case(
        input.rounds().stream()
            .map(round -> round.undo().isEmpty() ? round : described(round))
            .toList());
  }

  static Round described(Round round) {
    Snapshot base = round.base();
    List<String> changes =
        MaybeUfs.on(base)
            .map(ufs -> differences(ufs, round).stream().map(Difference::toString).toList())
            .orElseGet(
                () ->
                    round.undo().stream()
                        .map(patch -> patch.length() + " bytes at " + patch.offset())
                        .toList());
    int more = changes.size() - MAX_NAMED_CHANGES;
    return round.withImage(
        round.image(),
        changes.isEmpty()
            ? Round.SOUND
            : changes.stream().limit(MAX_NAMED_CHANGES).collect(Collectors.joining("; "))
                + (more > 0 ? "; and " + more + " more" : ""));
  }
}
