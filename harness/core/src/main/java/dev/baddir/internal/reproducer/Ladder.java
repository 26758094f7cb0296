package dev.baddir.internal.reproducer;

import dev.baddir.disk.Effect;
import dev.baddir.disk.FaultFile;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Needs;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Says which rung a case stands on, and puts it on the others. It runs nothing. */
public record Ladder(Finding.Kind kind, GuestOs os) {
  /** A case, and the rung that it stands on. */
  public record Rung(Needs needs, Case input) {}

  /** Any other kind is defined by the rung that it was seen on. */
  private static boolean climbs(Finding.Kind kind) {
    return kind.isOfTheKernel() || kind == Finding.Kind.RECOVERY_FAILURE;
  }

  public Needs rungOf(Case input) {
    return input.rounds().stream().map(this::rungOf).max(Needs::compareTo).orElseThrow();
  }

  private Needs rungOf(Round round) {
    List<Step> steps = round.steps();
    if (steps.stream().anyMatch(Ladder::corrupts)) {
      return Needs.UNCHECKED;
    }
    ImageState state = ImageState.of(round);
    if (state == ImageState.SOUND) {
      return steps.stream().anyMatch(Ladder::isFault)
              || (kind == Finding.Kind.LOST_DATA && round.demands().contains(Demand.DURABLE))
          ? Needs.POWER_CUT
          : Needs.NOTHING;
    }
    List<Operation> beforeMount =
        steps.stream().map(Step::operation).takeWhile(step -> step != Operation.MOUNT).toList();
    List<Step> mounts = steps.stream().filter(Ladder::mounts).toList();
    boolean recovered =
        beforeMount.stream().anyMatch(Operation::startsProgram)
            || mounts.stream()
                .noneMatch(
                    step ->
                        step.operation() == Operation.MOUNT && optionsOf(step).contains("force"));
    if (state == ImageState.LEFT_BY_A_CUT && recovered) {
      return Needs.POWER_CUT;
    }
    if (beforeMount.contains(Operation.REPAIR) || kind.isOfTheChecker()) {
      return Needs.FSCK_ACCEPTED;
    }
    return driverOf(round).distrusts()
            && !mounts.isEmpty()
            && mounts.stream().allMatch(step -> optionsOf(step).contains("untrusted"))
        ? Needs.UNTRUSTED
        : Needs.UNCHECKED;
  }

  /** The case as it would be on each rung above its own, the highest first. */
  List<Rung> above(Rung own) {
    if (own.needs == Needs.NOTHING || !climbs(kind)) {
      return List.of();
    }
    Case undamaged =
        Cases.map(own.input, round -> Cases.without(round.undamaged(), Ladder::corrupts));
    Map<List<Object>, Rung> rungs = new LinkedHashMap<>();
    for (Case other :
        List.of(
            Cases.map(
                undamaged,
                round -> Cases.without(recovered(round), step -> isFault(step) || preens(step))),
            Cases.map(undamaged, Ladder::unforced),
            Cases.map(
                undamaged,
                round ->
                    ImageState.isUnclean(round.image())
                        ? after(Step.of(Operation.FSCK, "-p"), round)
                        : round),
            behindFsck(own.input),
            Cases.map(
                own.input, round -> withOptions(round, options -> options.add("untrusted"))))) {
      Needs needs = rungOf(other);
      if (needs.compareTo(own.needs) < 0) {
        rungs.putIfAbsent(
            List.of(needs, other.rounds().stream().map(Round::steps).toList()),
            new Rung(needs, other));
      }
    }
    return rungs.values().stream().sorted(Comparator.comparing(Rung::needs)).toList();
  }

  /** The case with a thorough repair before each round. */
  public Case behindFsck(Case input) {
    return Cases.map(
        input, round -> after(Step.of(Operation.REPAIR), Cases.without(round, Ladder::corrupts)));
  }

  /** The round on a sound image in place of one that a cut left. */
  private static Round recovered(Round round) {
    if (ImageState.of(round) != ImageState.LEFT_BY_A_CUT) {
      return round;
    }
    return ImageState.repaired(round.image())
        .map(sound -> Cases.on(round, sound, Round.SOUND).after(List.of()))
        .orElse(round);
  }

  private Round after(Step check, Round round) {
    return driverOf(round).repairer().isEmpty() ? round : unforced(Cases.adding(round, 0, check));
  }

  private static Round unforced(Round round) {
    return ImageState.isUnclean(round.image())
        ? withOptions(round, options -> options.remove("force"))
        : round;
  }

  private static Round withOptions(Round round, Consumer<Set<String>> change) {
    List<Step> steps = new ArrayList<>();
    for (Step step : round.steps()) {
      if (mounts(step)) {
        // A mount that starts with force is a read-write one, and must stay so without it.
        Set<String> options =
            new LinkedHashSet<>(optionsOf(step).get(0).equals("force") ? List.of("rw") : List.of());
        options.addAll(optionsOf(step));
        change.accept(options);
        steps.add(Step.of(step.operation(), String.join(",", options)));
      } else {
        steps.add(step);
      }
    }
    return round.withSteps(steps);
  }

  private Driver driverOf(Round round) {
    return os.driver(FileSystemType.of(round.base()));
  }

  private static boolean mounts(Step step) {
    return step.operation() == Operation.MOUNT || step.operation() == Operation.REMOUNT;
  }

  private static List<String> optionsOf(Step mount) {
    return List.of(mount.argument(0).split(",", -1));
  }

  /** A {@code repair} step has to stay, as it is part of the title. */
  private static boolean preens(Step step) {
    return step.operation() == Operation.FSCK && !step.argument(0).contains("n");
  }

  private static boolean isFault(Step step) {
    return step.operation() == Operation.FAULT;
  }

  /** A disk may fail a request, or take its time. One that lies about a request does damage. */
  private static boolean corrupts(Step step) {
    if (!isFault(step)) {
      return false;
    }
    Effect effect = FaultFile.parse(step.argument(0)).effect();
    return !(effect instanceof Effect.Fail
        || effect instanceof Effect.Delay
        || effect instanceof Effect.Vanish
        || effect instanceof Effect.GoReadOnly);
  }
}
