package dev.baddir.hunt;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.internal.search.Base;
import dev.baddir.internal.search.FieldPlan;
import dev.baddir.internal.search.HolmsPlan;
import dev.baddir.internal.search.Learner;
import dev.baddir.internal.search.Plan;
import dev.baddir.internal.search.ReadPlan;
import dev.baddir.internal.search.Space;
import dev.baddir.internal.search.SuperblockPlan;
import dev.baddir.run.Campaign;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Kernel;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/**
 * A search for ways to break a kernel with a corrupt disk.
 *
 * <pre>{@code
 * Run run = Hunt.of(RunOptions.of(VmOptions.of(Guest.freebsd()), out).duration(ofMinutes(5))).run();
 * }</pre>
 */
public final class Hunt {
  private final RunOptions options;
  private Strategy strategy = Strategy.LEARNING;
  private List<String> bases = List.of();
  private List<String> workloads = List.of();
  private CheckHash hash = CheckHash.RECOMPUTE;
  private boolean fsckFirst;
  private boolean throughMd;
  private long trials = Long.MAX_VALUE;
  private long panics = Long.MAX_VALUE;
  private Consumer<Trial> driver = trial -> trial.attempt(trial.workload());
  private Campaign.Control control = new Campaign.Control();

  private Hunt(RunOptions options) {
    this.options = options;
  }

  /** A hunt that goes on until the options' duration is over, or until it is stopped. */
  public static Hunt of(RunOptions options) {
    return new Hunt(options);
  }

  public Hunt strategy(Strategy value) {
    strategy = value;
    return this;
  }

  /**
   * The sound images to start from: built-in names, or paths. By default, all that suit the guest.
   */
  public Hunt bases(List<String> namesOrPaths) {
    bases = List.copyOf(namesOrPaths);
    return this;
  }

  /**
   * Names from {@link dev.baddir.workload.Workload#presets}, or paths of workload files. By
   * default, all that suit the guest.
   */
  public Hunt workloads(List<String> namesOrPaths) {
    workloads = List.copyOf(namesOrPaths);
    return this;
  }

  public Hunt checkHashes(CheckHash value) {
    hash = value;
    return this;
  }

  /** Holm's control: mounts each image only after fsck has repaired it and calls it clean. */
  public Hunt fsckFirst(boolean value) {
    fsckFirst = value;
    return this;
  }

  /** Mounts each image through a vnode-backed memory disk, as Holm did. Much slower. */
  public Hunt throughMd(boolean value) {
    throughMd = value;
    return this;
  }

  /** Stops after this many trials, counted over all shards and resumptions. */
  public Hunt trials(long count) {
    if (count < 0) {
      throw new IllegalArgumentException("the number of trials cannot be negative");
    }
    trials = count;
    return this;
  }

  /** Stops once this many distinct panics are confirmed. */
  public Hunt untilPanics(long count) {
    panics = count;
    return this;
  }

  /** Has a program of the caller's decide what to do with each corrupt disk. */
  public Hunt driver(Consumer<Trial> value) {
    driver = value;
    return this;
  }

  public Hunt control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** Hunts, and returns the folder as it then stands. */
  public Run run() {
    Map<String, List<Step>> steps = new LinkedHashMap<>();
    workloads.forEach(name -> steps.put(name, Workload.named(name)));
    List<Base> chosen = bases.stream().map(name -> Base.named(name, options.vm().store())).toList();
    Map<String, String> parameters =
        Map.of(
            "strategy",
            Words.of(strategy),
            "bases",
            String.join(" ", bases),
            "workloads",
            String.join(" ", workloads),
            "checkHashes",
            Words.of(hash),
            "fsckFirst",
            String.valueOf(fsckFirst),
            "throughMd",
            String.valueOf(throughMd));
    try (Campaign campaign = new Campaign(options, control, "hunt", parameters)) {
      Learner learner = new Learner(campaign.seed(), strategy == Strategy.LEARNING);
      Run.open(options.out()).forEachTrial(learner::learn);
      Space space =
          new Space(
              campaign.kernel(),
              campaign.seed(),
              chosen.isEmpty() ? usualBases(campaign.kernel()) : chosen,
              steps,
              hash,
              fsckFirst,
              throughMd);
      work(campaign, planFor(space, learner), learner);
      return campaign.finish();
    }
  }

  private List<Base> usualBases(Kernel kernel) {
    List<Base> all = Base.usual(kernel, options.vm().store());
    return switch (strategy) {
      case BITS -> List.of(Base.holms(options.vm().store()));
      case SUPERBLOCK -> all.subList(0, 1);
      default -> all;
    };
  }

  private Plan planFor(Space space, Learner learner) {
    return switch (strategy) {
      case LEARNING -> new FieldPlan(space, Optional.of(learner));
      case FIELDS -> new FieldPlan(space, Optional.empty());
      case READS -> new ReadPlan(space);
      case BITS -> new HolmsPlan(space);
      case SUPERBLOCK -> new SuperblockPlan(space);
    };
  }

  private void work(Campaign campaign, Plan plan, Learner learner) {
    long last = plan.runsEveryNumber() ? trials : Long.MAX_VALUE;
    AtomicLong left =
        new AtomicLong(
            plan.runsEveryNumber()
                ? Long.MAX_VALUE
                : options.shard().shareOf(trials) - campaign.tally().trials());
    AtomicLong next = new AtomicLong(learner.lastNumber());
    Supplier<OptionalLong> numbers =
        () ->
            left.get() <= 0 || campaign.panics() >= panics
                ? OptionalLong.empty()
                : LongStream.generate(next::incrementAndGet)
                    .limit(Integer.MAX_VALUE)
                    .takeWhile(number -> number <= last)
                    .filter(
                        number ->
                            plan.startsSeriesOf(options.shard(), number)
                                && !campaign.isDone(number))
                    .findFirst();
    campaign.work(numbers, vm -> new Hunter(vm, campaign, plan, learner, driver, left));
  }
}
