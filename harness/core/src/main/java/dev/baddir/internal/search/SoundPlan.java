package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.ModelCheck;
import dev.baddir.internal.reproducer.TimeLimit;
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
import java.util.function.BiConsumer;

/**
 * Long programs on sound images, held to the model. Some short ones are held to their promises
 * under power cuts too. With a focus, which input a number names depends on what has come close.
 */
public final class SoundPlan implements Plan {
  private static final int CUT_ODDS = 5;

  /** One program in so many runs on an image of {@link MostLinks}. */
  private static final int MOST_LINKS_ODDS = 50;

  private final SearchSpace space;
  private final BiConsumer<Input, Observation> corpus;
  private final Optional<MostLinks> mostLinks;
  private final CloseStyles closeStyles = new CloseStyles();

  /**
   * @param basesAreGiven whether the user chose the bases, so that no other image may be used
   * @param corpus is shown what came of each program
   */
  public SoundPlan(
      SearchSpace space, boolean basesAreGiven, BiConsumer<Input, Observation> corpus) {
    this.corpus = corpus;
    this.space = space;
    this.mostLinks =
        GuestOs.of(space.kernel().system())
            .ufsTools()
            .filter(any -> !basesAreGiven && space.workloads().isEmpty())
            .map(tools -> new MostLinks(tools.maxLinks(space.kernel().version())));
  }

  @Override
  public boolean maySkipLockChecks(long number) {
    return true;
  }

  @Override
  public Map<String, String> observe(Input input, Observation seen) {
    if (!MostLinks.NAME.equals(input.traits().get("base"))) {
      corpus.accept(input, seen);
    }
    return Map.of();
  }

  @Override
  public void learn(TrialRecord trial) {
    closeStyles.learn(trial);
  }

  /** Empty for a base that the model does not apply to. */
  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    SplittableRandom random = space.randomFor(number);
    long seed = closeStyles.next(random);
    SplittableRandom style = new SplittableRandom(seed);
    GuestOs os = GuestOs.of(space.kernel().system());
    if (mostLinks.isPresent() && style.nextInt(MOST_LINKS_ODDS) == 0) {
      return programOn(mostLinks.get().image(style.nextBoolean()), os, false, style, random)
          .map(
              round ->
                  new Input(
                      number,
                      round,
                      TimeLimit.SHORT.on(vm),
                      traitsOf(MostLinks.NAME, false, seed)));
    }
    Base base = space.baseAt(style.nextInt(space.bases().size()));
    boolean cuts = style.nextInt(CUT_ODDS) == 0;
    if (!ModelCheck.appliesTo(base.type, os)) {
      return Optional.empty();
    }
    Snapshot image = base.image(vm);
    Optional<Round> round =
        space.workloads().isEmpty()
            ? programOn(image, os, cuts, style, random)
            : Optional.of(roundOf(image, space.anyWorkloadFor(image, random).steps(), true));
    return round.map(
        made -> new Input(number, made, base.limit(), traitsOf(base.name, cuts, seed)));
  }

  private static Map<String, String> traitsOf(String base, boolean cuts, long style) {
    return Map.ofEntries(
        Map.entry("base", base),
        Map.entry("workload", cuts ? "calls and cuts" : "calls"),
        CloseStyles.factOf(style));
  }

  /** Empty for an image that the model does not apply to. */
  public static Optional<Round> programOn(
      Snapshot image, GuestOs os, boolean cuts, SplittableRandom random) {
    return programOn(image, os, cuts, random, random);
  }

  private static Optional<Round> programOn(
      Snapshot image, GuestOs os, boolean cuts, SplittableRandom style, SplittableRandom random) {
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
                    image,
                    new ProgramWriter(os, image, volume, cuts, style, random).write(calls),
                    cuts));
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
