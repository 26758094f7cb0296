package dev.baddir.internal.findings;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.Ufs.Difference;
import dev.baddir.internal.oracle.ChangedField;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.oracle.ImageState;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.internal.support.Structures;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The bytes in which a round's image differs from its base. */
final class Damage {

  private static final int MAX_NAMED_CHANGES = 8;
  private static final int MAX_SEALED_PATCHES = 1024;

  private static final long MAX_BYTES_TO_BLANK = 512 << 20;

  private final Round round;
  private final Snapshot base;
  private final Optional<Ufs> ufs;
  private final List<Patch> patches;

  /** The field of each changed byte that has one. Empty if too much is changed to tell. */
  private final Map<Long, Slot> slots = new HashMap<>();

  /** Where the checksums were kept right, they are not part of the damage but follow it. */
  private final boolean sealed;

  Damage(Round round) {
    this.round = round;
    this.base = round.base();
    this.ufs = MaybeUfs.on(base);
    List<Patch> changes = round.image().changesSince(base);
    List<Patch> fields = changes;
    if (ufs.isPresent() && changes.size() <= MAX_SEALED_PATCHES) {
      List<Patch> bytes = changes.stream().flatMap(Damage::bytesOf).toList();
      Structures.at(ufs.orElseThrow(), bytes.stream().map(Patch::offset).toList())
          .forEach(
              (offset, structure) ->
                  structure.fieldAt(offset).ifPresent(slot -> slots.put(offset, slot)));
      fields =
          bytes.stream().filter(one -> slotOf(one).filter(Slot::isCheckHash).isEmpty()).toList();
    }
    this.sealed = ufs.isPresent() && apply(fields, true).changesSince(round.image()).isEmpty();
    this.patches = sealed ? fields : changes;
  }

  private Optional<Slot> slotOf(Patch oneByte) {
    return Optional.ofNullable(slots.get(oneByte.offset()));
  }

  private static Stream<Patch> bytesOf(Patch patch) {
    byte[] bytes = patch.bytes();
    return IntStream.range(0, bytes.length)
        .mapToObj(i -> Patch.of(patch.offset() + i, new byte[] {bytes[i]}));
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

  /** A field keeps its whole value. Bytes that are in no field stand alone. */
  List<List<Patch>> byField() {
    return List.copyOf(
        patches.stream()
            .flatMap(Damage::bytesOf)
            .collect(
                Collectors.groupingBy(
                    one -> slotOf(one).map(Slot::offset).orElse(one.offset()),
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
  Round only(List<List<Patch>> groups) {
    Snapshot image = apply(groups.stream().flatMap(List::stream).toList(), sealed);
    return round.on(image, round.origin()).from(base);
  }

  /** A case whose rounds each say what damage they now hold, where their base is known. */
  static Case described(Case input) {
    return input.map(round -> round.hasKnownDamage() ? described(round) : round);
  }

  private static Round described(Round round) {
    Snapshot base = round.base();
    List<String> changes =
        MaybeUfs.on(base)
            .map(
                ufs ->
                    ChangedField.differences(ufs, round.image()).stream()
                        .map(Difference::toString)
                        .toList())
            .orElseGet(
                () ->
                    round.origin().undo().stream()
                        .map(patch -> patch.length() + " bytes at " + patch.offset())
                        .toList());
    int more = changes.size() - MAX_NAMED_CHANGES;
    String words =
        changes.stream().limit(MAX_NAMED_CHANGES).collect(Collectors.joining("; "))
            + (more > 0 ? "; and " + more + " more" : "");
    return round.saying(words);
  }

  /**
   * A base that was given as sound may be damaged itself. That damage then becomes part of the
   * round's, or, if it cannot be repaired, the image is no longer called sound.
   */
  static Case withCheckedBases(Case input) {
    return input.map(Damage::withCheckedBase);
  }

  private static Round withCheckedBase(Round round) {
    Round undamaged = round.undamaged();
    if (!undamaged.origin().sound() || undamaged.isSound() || undamaged.isLeftByACut()) {
      return round;
    }
    return ImageState.repaired(undamaged.image())
        .map(sound -> basedOn(sound, round))
        .orElse(round.hasKnownDamage() ? round : round.on(round.image(), Round.AS_GIVEN));
  }

  private static Round basedOn(Snapshot sound, Round round) {
    Round based = round.from(sound);
    return based.hasKnownDamage() ? described(based) : round.on(round.image(), Round.SOUND);
  }

  /**
   * Gives a base to an image that has none: itself if it is sound, else its repair if that is sound
   * or harmless, and else zeros.
   */
  static Round withGuessedBase(Round round, Predicate<Round> isHarmless) {
    if (DiskJudge.ifPossible(round.image()).isPresent()
        && ImageState.of(round.image()) == ImageState.SOUND) {
      return round.on(round.image(), Round.SOUND);
    }
    VirtualDisk zeros = round.image().fork();
    zeros.zero(0, Math.min(zeros.size(), MAX_BYTES_TO_BLANK));
    return basedOn(
        MaybeUfs.ask(round.image(), ufs -> ufs.repair().image())
            .filter(
                repaired ->
                    ImageState.of(repaired) == ImageState.SOUND
                        || isHarmless.test(round.on(repaired, Round.SOUND)))
            .orElse(zeros.snapshot()),
        round);
  }
}
