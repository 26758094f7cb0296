package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.ModelCheck;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;

/**
 * Long programs on sound images, held to the model. Some short ones are held to their promises
 * under power cuts too.
 */
public final class SoundPlan implements Plan {
  private static final int CUT_ODDS = 5;
  private static final int MAX_DRAWS = 20;

  private final SearchSpace space;

  private final Optional<Scheduler> scheduler;

  /**
   * @param focused whether programs are chosen by how close their like has come to a focus
   */
  public SoundPlan(SearchSpace space, boolean focused) {
    this.space = space;
    this.scheduler = focused ? Optional.of(new Scheduler(space.seed())) : Optional.empty();
  }

  @Override
  public void learn(TrialRecord trial) {
    scheduler.ifPresent(known -> known.learn(trial));
  }

  /** Empty for a base that the model does not apply to. */
  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    SplittableRandom random = space.randomFor(number);
    Base base;
    boolean cuts;
    int draws = scheduler.isPresent() ? MAX_DRAWS : 1;
    do {
      base = space.baseAt(random.nextInt(space.bases().size()));
      cuts = random.nextInt(CUT_ODDS) == 0;
    } while (--draws > 0 && !scheduler.orElseThrow().wants(traitsOf(base, cuts)));
    return inputOn(number, vm, base, cuts, random);
  }

  private static Map<String, String> traitsOf(Base base, boolean cuts) {
    return Map.of("base", base.name, "workload", cuts ? "calls and cuts" : "calls");
  }

  private Optional<Input> inputOn(
      long number, Vm vm, Base base, boolean cuts, SplittableRandom random) {
    GuestOs os = GuestOs.of(space.kernel().system());
    if (!ModelCheck.appliesTo(base.type, os)) {
      return Optional.empty();
    }
    Snapshot image = base.image(vm);
    Optional<Round> round =
        space.workloads().isEmpty()
            ? programOn(image, os, cuts, random)
            : Optional.of(roundOf(image, space.anyWorkloadFor(image, random).steps(), true));
    return round.map(made -> new Input(number, made, base.limit(), traitsOf(base, cuts)));
  }

  /** Empty for an image that the model does not apply to. */
  public static Optional<Round> programOn(
      Snapshot image, GuestOs os, boolean cuts, SplittableRandom random) {
    // Every order of magnitude is as likely as any other.
    int calls =
        (int)
            (cuts
                ? 10 * Math.pow(8, random.nextDouble())
                : 100 * Math.pow(20, random.nextDouble()));
    return ModelCheck.volumeOf(image, os)
        .map(
            volume ->
                roundOf(
                    image, new ProgramWriter(os, image, volume, cuts, random).write(calls), cuts));
  }

  public static Round roundOf(Snapshot image, List<Step> steps, boolean cuts) {
    return new Round(
        image,
        steps,
        false,
        Round.SOUND,
        List.of(),
        cuts ? Set.of(Demand.AS_MODELLED, Demand.DURABLE) : Set.of(Demand.AS_MODELLED));
  }
}
