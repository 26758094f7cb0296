package dev.baddir.run;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Difference;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.Reduction;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Shrinks a case, keeping only what it takes to see one title. */
public final class Minimizer {
  private static final int MAX_NAMED_CHANGES = 8;
  private static final long MAX_SECTORS_TO_BLANK = 1 << 20;

  private final Vm vm;
  private final Finding target;
  private final BooleanSupplier hurry;
  private long deadline;

  Minimizer(Vm vm, Finding target, BooleanSupplier hurry) {
    this.vm = vm;
    this.target = target;
    this.hurry = hurry;
  }

  /**
   * Shrinks a case that reproduces, confirms the result, and saves it under a folder. An image
   * whose base is unknown is compared with its own repair, or failing that with zeros.
   *
   * @param title what the case must keep showing; empty for its gravest finding
   * @return empty if the case does not reproduce
   */
  public static Optional<SavedFinding> minimize(
      Vm vm, Case input, String title, Duration budget, Path out) {
    Outcome outcome = input.reproduce(vm);
    return outcome.findings().stream()
        .filter(finding -> title.isEmpty() || finding.title().equals(title))
        .findFirst()
        .map(
            finding -> {
              Minimizer minimizer = new Minimizer(vm, finding, () -> false);
              Round first = input.first();
              Case small =
                  minimizer.minimize(
                      first.undo().isEmpty() && !first.demands().contains(Demand.SAFE_IMAGE)
                          ? input.withRound(0, first.from(minimizer.guessBase(input)))
                          : input,
                      budget);
              Sighting sighting = new Sighting(finding, outcome.console(), vm.kernel(), 0, 0, 0);
              Investigator.Result result =
                  Investigator.confirm(vm, sighting, small, Investigator.CONFIRMATIONS);
              if (result.reproduced() == 0) {
                result = Investigator.confirm(vm, sighting, input, Investigator.CONFIRMATIONS);
              }
              return SavedFinding.save(
                  out,
                  result.sighting(),
                  result.input(),
                  result.reproduced(),
                  Investigator.CONFIRMATIONS);
            });
  }

  private Snapshot guessBase(Case input) {
    Snapshot image = input.first().image();
    try {
      Snapshot repaired = Ufs.on(image).repair().image();
      if (!shows(input.withRound(0, withImage(input.first(), repaired, repaired)))) {
        return repaired;
      }
    } catch (ImageException e) {
      // Not UFS, or past repair.
    }
    VirtualDisk zeros = image.fork();
    zeros.zero(0, Math.min(image.size(), MAX_SECTORS_TO_BLANK * VirtualDisk.SECTOR_BYTES));
    return zeros.snapshot();
  }

  private boolean shows(Case candidate) {
    // A guest that has survived is as good as fresh, and far quicker. The result is confirmed
    // anyway.
    return candidate
        .run(vm, vm.usualLimit().dividedBy(5), candidate.rounds().size() > 1)
        .shows(target.title());
  }

  /** Finds the earlier rounds without which a failure does not happen. */
  Optional<Case> traceBack(List<Round> earlier, Case failing, Duration budget) {
    deadline = System.nanoTime() + budget.toNanos();
    Function<List<Round>, Case> after =
        rounds -> new Case(Stream.concat(rounds.stream(), failing.rounds().stream()).toList());
    if (earlier.isEmpty() || !shows(after.apply(earlier))) {
      return Optional.empty();
    }
    Case traced = after.apply(reduce(earlier, rounds -> shows(after.apply(rounds))));
    return Optional.of(traced)
        .filter(candidate -> candidate.rounds().size() <= SavedFinding.MAX_ROUNDS);
  }

  Case minimize(Case input, Duration budget) {
    deadline = System.nanoTime() + budget.toNanos();
    Case small = input;
    for (int i = input.rounds().size() - 1;
        i >= 0 && target.kind() != Finding.Kind.UNSAFE_STATE;
        i--) {
      small = shrinkBytes(shrinkSteps(small, i), i);
    }
    return small;
  }

  private Case shrinkSteps(Case input, int index) {
    Round round = input.rounds().get(index);
    List<Integer> all = IntStream.range(0, round.steps().size()).boxed().toList();
    // Without its mount a step would act on the guest's own disk. Without its fsck, a recovery is
    // none.
    Predicate<Integer> fixed =
        step ->
            round.steps().get(step).operation().isGate()
                || (target.kind() != Finding.Kind.HANG
                    && target.kind() != Finding.Kind.PANIC
                    && !round.demands().isEmpty());
    Function<List<Integer>, Case> keeping =
        kept ->
            input.withRound(
                index,
                round.withSteps(
                    all.stream()
                        .filter(step -> fixed.test(step) || kept.contains(step))
                        .map(round.steps()::get)
                        .toList()));
    // Left mounted, the guest would need a reset after every try that survives, so umount goes
    // last.
    List<Integer> umounts =
        all.stream()
            .filter(step -> round.steps().get(step).operation() == Operation.UMOUNT)
            .toList();
    List<Integer> others =
        reduce(
            all.stream().filter(fixed.negate()).filter(step -> !umounts.contains(step)).toList(),
            kept -> shows(keeping.apply(Stream.concat(kept.stream(), umounts.stream()).toList())));
    boolean needsUmount =
        umounts.isEmpty()
            || index < input.rounds().size() - 1
            || target.kind() == Finding.Kind.PANIC
            || isLate()
            || !shows(keeping.apply(others));
    return keeping.apply(
        needsUmount ? Stream.concat(others.stream(), umounts.stream()).toList() : others);
  }

  private Case shrinkBytes(Case input, int index) {
    Round round = input.rounds().get(index);
    if (round.undo().isEmpty()) {
      return input;
    }
    Snapshot base = round.base();
    Optional<Ufs> ufs = readable(base);
    List<Patch> changes = round.image().changesSince(base);
    // Where the checksums were kept right, they are not part of the damage but follow it.
    List<Patch> fields =
        ufs.filter(any -> changes.size() <= 256)
            .map(
                known -> changes.stream().flatMap(patch -> withoutCheckHash(known, patch)).toList())
            .orElse(changes);
    boolean sealed =
        ufs.isPresent()
            && apply(base, ufs.get().sealed(new Mutation("", fields)))
                .changesSince(round.image())
                .isEmpty();
    Function<List<Patch>, Case> with =
        patches ->
            input.withRound(
                index,
                withImage(
                    round,
                    base,
                    apply(
                        base,
                        sealed
                            ? ufs.get().sealed(new Mutation("", patches))
                            : new Mutation("", patches))));

    List<List<Patch>> sectors =
        List.copyOf(
            (sealed ? fields : changes)
                .stream()
                    .collect(
                        Collectors.groupingBy(
                            patch -> patch.offset() / VirtualDisk.SECTOR_BYTES,
                            TreeMap::new,
                            Collectors.toList()))
                    .values());
    List<Patch> runs = flatten(reduce(sectors, kept -> shows(with.apply(flatten(kept)))));
    runs = reduce(runs, kept -> shows(with.apply(kept)));
    Case small =
        with.apply(
            reduce(
                runs.stream().flatMap(Minimizer::bytesOf).toList(),
                kept -> shows(with.apply(kept))));

    Round shrunk = small.rounds().get(index);
    if (shrunk.image().changesSince(round.image()).isEmpty()
        && !round.change().equals("as given")) {
      return input;
    }
    return small.withRound(
        index,
        new Round(
            shrunk.image(),
            shrunk.steps(),
            shrunk.throughMd(),
            describe(base, shrunk.image()),
            shrunk.undo(),
            shrunk.demands()));
  }

  private static Stream<Patch> bytesOf(Patch patch) {
    byte[] bytes = patch.bytes();
    return IntStream.range(0, bytes.length)
        .mapToObj(i -> Patch.of(patch.offset() + i, new byte[] {bytes[i]}));
  }

  private static Stream<Patch> withoutCheckHash(Ufs ufs, Patch patch) {
    Structure structure = ufs.explain(patch.offset());
    return bytesOf(patch)
        .filter(one -> structure.fieldAt(one.offset()).filter(Slot::isCheckHash).isEmpty());
  }

  private static List<Patch> flatten(List<List<Patch>> groups) {
    return groups.stream().flatMap(List::stream).toList();
  }

  private static Snapshot apply(Snapshot base, Mutation change) {
    VirtualDisk disk = base.fork();
    disk.apply(change);
    return disk.snapshot();
  }

  private static Round withImage(Round round, Snapshot base, Snapshot image) {
    return new Round(
            image, round.steps(), round.throughMd(), round.change(), List.of(), round.demands())
        .from(base);
  }

  private static Optional<Ufs> readable(Snapshot image) {
    try {
      return Optional.of(Ufs.on(image));
    } catch (ImageException e) {
      return Optional.empty();
    }
  }

  private static String describe(Snapshot base, Snapshot image) {
    List<String> changes =
        readable(base)
            .map(
                ufs ->
                    ufs.diff(image).stream()
                        .filter(difference -> !difference.field().endsWith("ckhash"))
                        .map(Difference::toString)
                        .toList())
            .orElseGet(
                () ->
                    image.changesSince(base).stream()
                        .map(patch -> patch.length() + " bytes at " + patch.offset())
                        .toList());
    return changes.isEmpty()
        ? "none: the image is sound"
        : changes.stream().limit(MAX_NAMED_CHANGES).collect(Collectors.joining("; "))
            + (changes.size() > MAX_NAMED_CHANGES
                ? "; and " + (changes.size() - MAX_NAMED_CHANGES) + " more"
                : "");
  }

  private boolean isLate() {
    return System.nanoTime() > deadline || hurry.getAsBoolean();
  }

  private <T> List<T> reduce(List<T> items, Predicate<List<T>> stillFails) {
    return Reduction.of(items, stillFails, this::isLate);
  }
}
