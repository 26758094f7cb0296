package dev.baddir.run;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.images.Progress;
import dev.baddir.internal.Reduction;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Shrinks a case, keeping only what it takes to see one title. */
public final class Minimizer {

  private static final long MAX_SECTORS_TO_BLANK = 1 << 20;

  /** A step that is stuck is given up on sooner than usual. The result is confirmed anyway. */
  private static final int HASTE = 8;

  private final Target target;
  private final Sighting wanted;
  private final BooleanSupplier hurry;
  private long deadline;

  Minimizer(Target target, Sighting wanted, BooleanSupplier hurry) {
    this.wanted = wanted;
    this.target = target;
    this.hurry = hurry;
  }

  /**
   * Shrinks a case that reproduces, confirms the result, and saves it under a folder. An image
   * whose base is unknown is compared with its own repair, or failing that with zeros. Any other
   * finding that shows on the way is saved there too.
   *
   * @param title what the case must keep showing; empty for its gravest finding
   * @return empty if the case does not reproduce
   */
  public static Optional<SavedFinding> minimize(
      Vm vm, Case input, String title, Duration budget, Path out) {
    Outcome outcome = input.reproduce(vm);
    return outcome.findings().stream()
        .filter(finding -> title.isEmpty() || finding.hasTitle(title))
        .findFirst()
        .map(
            finding -> {
              Sighting sighting = Sighting.of(finding, outcome.console(), vm.kernel());
              long deadline = System.nanoTime() + budget.toNanos();
              FindingQueue queue =
                  new FindingQueue(out, Progress.SILENT, () -> System.nanoTime() > deadline);
              Investigation investigation = queue.investigation(vm, sighting);
              Minimizer minimizer = new Minimizer(investigation.target(), sighting, () -> false);
              Round first = input.first();
              boolean hasBase =
                  !first.undo().isEmpty() || first.demands().contains(Demand.SAFE_IMAGE);
              Case small =
                  minimizer.minimize(
                      hasBase ? input : input.withRound(0, first.from(minimizer.guessBase(input))),
                      budget);
              SavedFinding saved = queue.save(investigation.better(small, input));
              queue.drain(vm);
              return saved;
            });
  }

  static int hasteFor(Sighting wanted) {
    return wanted.isJudgedByTheClock() ? Investigation.HASTE : HASTE;
  }

  private Snapshot guessBase(Case input) {
    Snapshot image = input.first().image();
    try {
      Snapshot repaired = Ufs.on(image).repair().image();
      if (!shows(
          input.withRound(0, input.first().withImage(repaired, "none: repaired").from(repaired)))) {
        return repaired;
      }
    } catch (ImageException e) {
      // Not UFS, or past repair.
    }
    VirtualDisk zeros = image.fork();
    zeros.zero(0, Math.min(image.size(), MAX_SECTORS_TO_BLANK * VirtualDisk.SECTOR_BYTES));
    return zeros.snapshot();
  }

  /**
   * A guest that has survived is as good as fresh and far quicker, but it gives a warning only
   * once.
   */
  private boolean shows(Case candidate) {
    return wanted
        .in(
            target.run(
                candidate,
                hasteFor(wanted),
                candidate.rounds().size() > 1 || wanted.finding().kind() == Finding.Kind.WARNING))
        .isPresent();
  }

  /**
   * The earlier rounds without which a failure does not happen. Empty if they do not explain it.
   */
  List<History.Entry> traceBack(List<History.Entry> earlier, Case failing, Duration budget) {
    deadline = System.nanoTime() + budget.toNanos();
    Predicate<List<History.Entry>> explains = some -> shows(Case.of(some, failing.rounds()));
    List<History.Entry> culprits =
        earlier.isEmpty() || !explains.test(earlier) ? List.of() : reduce(earlier, explains);
    return culprits.size() + failing.rounds().size() <= SavedFinding.MAX_ROUNDS
        ? culprits
        : List.of();
  }

  Case minimize(Case input, Duration budget) {
    deadline = System.nanoTime() + budget.toNanos();
    Case small = input;
    for (int i = input.rounds().size() - 1;
        i >= 0 && wanted.finding().kind() != Finding.Kind.UNSAFE_STATE;
        i--) {
      // Which field is to blame matters most, and is the quickest to find out.
      small = shrinkBytes(shrinkSteps(shrinkBytes(small, i, false), i), i, true);
    }
    return small;
  }

  private Case shrinkSteps(Case input, int index) {
    Round round = input.rounds().get(index);
    List<Integer> all = IntStream.range(0, round.steps().size()).boxed().toList();
    Predicate<Integer> fixed = step -> isFixed(round, step);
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
            .filter(fixed.negate())
            .filter(step -> round.steps().get(step).operation().unmounts())
            .toList();
    List<Integer> others =
        reduce(
            all.stream().filter(fixed.negate()).filter(step -> !umounts.contains(step)).toList(),
            kept -> shows(keeping.apply(Stream.concat(kept.stream(), umounts.stream()).toList())));
    boolean needsUmount =
        umounts.isEmpty()
            || index < input.rounds().size() - 1
            || wanted.finding().kind() == Finding.Kind.PANIC
            || isLate()
            || !shows(keeping.apply(others));
    return keeping.apply(
        needsUmount ? Stream.concat(others.stream(), umounts.stream()).toList() : others);
  }

  /**
   * Without its mount a step would act on the guest's own disk. Without its fsck a recovery is
   * none. Without the step that wrote them, data are sure to be missed.
   */
  private boolean isFixed(Round round, int index) {
    Operation operation = round.steps().get(index).operation();
    Finding.Kind kind = wanted.finding().kind();
    boolean beforeMounting =
        round.steps().subList(0, index).stream()
            .noneMatch(step -> step.operation() == Operation.MOUNT);
    return operation.isGate()
        || (operation == Operation.FSCK
            && (beforeMounting || kind == Finding.Kind.RECOVERY_FAILURE)
            && round.demands().contains(Demand.RECOVERS))
        || (!kind.isOfTheKernel()
            && !round.demands().isEmpty()
            && (kind == Finding.Kind.LOST_DATA
                || kind == Finding.Kind.SNAPSHOT_CHANGED
                || operation.unmounts()
                || operation == Operation.SH));
  }

  private Case shrinkBytes(Case input, int index, boolean finely) {
    Round round = input.rounds().get(index);
    if (round.undo().isEmpty()) {
      return input;
    }
    Damage damage = new Damage(round);
    Predicate<List<Patch>> shows = kept -> shows(input.withRound(index, damage.only(kept)));
    // Whether any damage is needed at all has been asked by the time that it comes to bytes.
    Predicate<List<Patch>> someShow = kept -> !kept.isEmpty() && shows.test(kept);
    Round shrunk =
        damage.only(
            finely
                ? reduce(
                    reduce(flatten(damage.bySector()), someShow).stream()
                        .flatMap(Damage::bytesOf)
                        .toList(),
                    someShow)
                : flatten(reduce(damage.bySector(), kept -> shows.test(flatten(kept)))));
    boolean same = shrunk.image().changesSince(round.image()).isEmpty();
    return same && !round.change().equals(Damage.AS_GIVEN)
        ? input
        : input.withRound(index, Damage.described(shrunk));
  }

  private static List<Patch> flatten(List<List<Patch>> groups) {
    return groups.stream().flatMap(List::stream).toList();
  }

  private boolean isLate() {
    return System.nanoTime() > deadline || hurry.getAsBoolean();
  }

  private <T> List<T> reduce(List<T> items, Predicate<List<T>> stillFails) {
    return Reduction.of(items, stillFails, this::isLate);
  }
}
