package dev.baddir.run;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.MaybeUfs;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Finds the highest rung at which a finding comes back. */
record Ladder(Sighting sighting) {

  /** A case that shows the finding under its own title, and the highest rung that was seen. */
  record Place(Case input, Needs needs) {}

  /** The rung that a case stands on as it is. */
  Needs rungOf(Case input) {
    return input.rounds().stream().map(this::rungOf).max(Needs::compareTo).orElseThrow();
  }

  private Needs rungOf(Round round) {
    List<Step> steps = round.steps();
    if (steps.stream().anyMatch(Ladder::corrupts)) {
      return Needs.UNCHECKED;
    }
    List<Operation> gate =
        steps.stream().map(Step::operation).takeWhile(step -> step != Operation.MOUNT).toList();
    if (round.isSound() && !isUnclean(round.image())) {
      return steps.stream().anyMatch(Ladder::isFault) ? Needs.POWER_CUT : Needs.NOTHING;
    }
    boolean recovered =
        gate.stream().anyMatch(Operation::startsProgram)
            || steps.stream().filter(Ladder::mounts).noneMatch(step -> has(step, "force"));
    if ((round.isSound() || sighting.origin().cutsThePower()) && recovered) {
      return Needs.POWER_CUT;
    }
    if (gate.contains(Operation.REPAIR) || sighting.finding().kind().isOfTheChecker()) {
      return Needs.FSCK_ACCEPTED;
    }
    List<Step> mounts = steps.stream().filter(Ladder::mounts).toList();
    return driverOf(round).distrusts()
            && !mounts.isEmpty()
            && mounts.stream().allMatch(step -> has(step, "untrusted"))
        ? Needs.UNTRUSTED
        : Needs.UNCHECKED;
  }

  /** Tries the rungs above a case's own, the highest first. */
  Place climb(Case input, Function<Case, Outcome> run) {
    Needs own = rungOf(input);
    Finding finding = sighting.finding();
    if (own == Needs.NOTHING
        || !(finding.kind().isOfTheKernel() || finding.kind() == Finding.Kind.RECOVERY_FAILURE)) {
      return new Place(input, own);
    }
    Set<Object> tried = new HashSet<>();
    for (UnaryOperator<Round> change : changes()) {
      Case other = new Case(input.rounds().stream().map(change).toList());
      Needs rung = rungOf(other);
      if (rung.isAbove(own) && tried.add(identityOf(other, rung))) {
        if (run.apply(other).findings().stream().anyMatch(seen -> seen.isSameFaultAs(finding))) {
          // After fsck it has another title, so its case stays as it is.
          return new Place(rung == Needs.FSCK_ACCEPTED ? input : other, rung);
        }
      }
    }
    return new Place(input, own);
  }

  private static Object identityOf(Case input, Needs rung) {
    return List.of(rung, input.rounds().stream().map(Round::steps).toList());
  }

  private List<UnaryOperator<Round>> changes() {
    return List.of(
        round -> without(step -> isFault(step) || preens(step), cleaned(round.undamaged())),
        round -> unforced(without(Ladder::corrupts, round.undamaged())),
        round -> after(Step.of(Operation.FSCK, "-p"), without(Ladder::corrupts, round.undamaged())),
        round -> after(Step.of(Operation.REPAIR), without(Ladder::corrupts, round)),
        round -> withOptions(round, options -> options.add("untrusted")));
  }

  private Round cleaned(Round round) {
    return (round.isSound() || sighting.origin().cutsThePower()) && isUnclean(round.image())
        ? round.sound(Ufs.on(round.image()).repair().image())
        : round;
  }

  private static Round without(Predicate<Step> unwanted, Round round) {
    return round.withSteps(round.steps().stream().filter(unwanted.negate()).toList());
  }

  private Round after(Step check, Round round) {
    return driverOf(round).repairer().isEmpty()
        ? round
        : unforced(
            round.withSteps(Stream.concat(Stream.of(check), round.steps().stream()).toList()));
  }

  private static Round unforced(Round round) {
    return !isUnclean(round.image())
        ? round
        : withOptions(round, options -> options.remove("force"));
  }

  private static Round withOptions(Round round, Consumer<Set<String>> change) {
    return round.withSteps(
        round.steps().stream()
            .map(
                step -> {
                  if (!mounts(step)) {
                    return step;
                  }
                  Set<String> options =
                      new LinkedHashSet<>(
                          List.of(
                              step.argument(0).replaceFirst("^force", "rw,force").split(",", -1)));
                  change.accept(options);
                  return Step.of(step.operation(), String.join(",", options));
                })
            .toList());
  }

  private Driver driverOf(Round round) {
    return GuestOs.of(sighting.origin().kernel().system()).driver(FileSystemType.of(round.base()));
  }

  private static boolean isUnclean(Snapshot image) {
    return MaybeUfs.holds(image, ufs -> !ufs.isMarkedClean());
  }

  private static boolean mounts(Step step) {
    return step.operation() == Operation.MOUNT || step.operation() == Operation.REMOUNT;
  }

  private static List<String> optionsOf(Step mount) {
    return List.of(mount.argument(0).split(",", -1));
  }

  private static boolean has(Step mount, String option) {
    return optionsOf(mount).contains(option);
  }

  /** A {@code repair} step has to stay, as it is part of the title. */
  private static boolean preens(Step step) {
    return step.operation() == Operation.FSCK && !step.argument(0).contains("n");
  }

  private static boolean isFault(Step step) {
    return step.operation() == Operation.FAULT;
  }

  /** A disk may fail a request. One that lies about a request does damage. */
  private static boolean corrupts(Step step) {
    return isFault(step) && !step.argument(0).matches("(error|delay|vanish|read-only)\\b.*");
  }
}
