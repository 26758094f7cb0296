package dev.baddir.hunt;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.images.GuestStore;
import dev.baddir.images.Progress;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.search.Base;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.Diff;
import dev.baddir.internal.search.FocusTracker;
import dev.baddir.internal.search.Plan;
import dev.baddir.internal.search.SearchSpace;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Campaign;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Probe;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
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
  private Optional<Strategy> chosenStrategy = Optional.empty();
  private Strategy usualStrategy = Strategy.GUIDED;
  private Guidance guidance = Guidance.GUIDE;
  private Set<Inputs> inputs = Set.of();
  private List<Path> corpora = List.of();
  private List<String> bases = List.of();
  private List<String> workloads = List.of();
  private CheckHash hash = CheckHash.RECOMPUTE;
  private boolean fsckFirst;
  private boolean throughMd;
  private long trials = Long.MAX_VALUE;
  private long panics = Long.MAX_VALUE;
  private Consumer<Trial> driver = trial -> trial.attempt(trial.workload());
  private Optional<Path> diff = Optional.empty();
  private Optional<Path> source = Optional.empty();
  private Campaign.Control control = new Campaign.Control();

  private Hunt(RunOptions options) {
    this.options = options;
  }

  /** A hunt that goes on until the options' duration is over, or until it is stopped. */
  public static Hunt of(RunOptions options) {
    return new Hunt(options);
  }

  /**
   * By default a hunt that is resumed keeps its strategy, one with a {@link #driver} is {@link
   * Strategy#LEARNING}, and any other is {@link Strategy#GUIDED}.
   */
  public Hunt strategy(Strategy value) {
    chosenStrategy = Optional.of(value);
    return this;
  }

  /**
   * What a guided hunt tries, sharing its time by what each sort yields. By default that is all,
   * but only damage if it runs behind fsck, through a memory disk, with a driver or on given
   * workloads.
   */
  public Hunt inputs(Set<Inputs> sorts) {
    inputs = Set.copyOf(sorts);
    return this;
  }

  public Hunt coverage(Guidance value) {
    guidance = value;
    return this;
  }

  /** Earlier guided hunts, on any kernel, whose corpora this one starts by replaying. */
  public Hunt corpus(List<Path> runs) {
    corpora = List.copyOf(runs);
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

  /**
   * Steers to the lines that a unified diff adds or changes, in a kernel that was built with it.
   * {@link Focus#of} says afterwards which of them ran.
   */
  public Hunt focus(Path unifiedDiff) {
    diff = Optional.of(unifiedDiff);
    return this;
  }

  /** The kernel's source, which the focus must fit. By default it is the tree of its build. */
  public Hunt source(Path tree) {
    source = Optional.of(tree);
    return this;
  }

  public Hunt checkHashes(CheckHash value) {
    hash = value;
    return this;
  }

  /**
   * Holm's control: mounts each image only after fsck has accepted it. A guided hunt then runs fsck
   * in all its ways, goes by its coverage too, and reports its faults.
   */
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
    usualStrategy = Strategy.LEARNING; // A guided hunt would breed workloads that are never run.
    return this;
  }

  public Hunt control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** Hunts, and returns the folder as it then stands. */
  public Run run() {
    Strategy strategy = chosenStrategy.or(this::storedStrategy).orElse(usualStrategy);
    if (strategy != Strategy.GUIDED && !corpora.isEmpty()) {
      throw new IllegalArgumentException("only the guided strategy starts from a corpus");
    }
    if (!Set.of(Inputs.DAMAGE).containsAll(inputs)
        && (strategy != Strategy.GUIDED || fsckFirst || throughMd)) {
      throw new IllegalArgumentException(
          "sound inputs, faults and races need the guided strategy, and neither --fsck-first nor --md");
    }
    if (!corpora.isEmpty() && !inputs.isEmpty() && !inputs.contains(Inputs.DAMAGE)) {
      throw new IllegalArgumentException("to replay a corpus, --inputs must include damage");
    }
    Optional<Path> stored = Optional.of(options.out().resolve(Focus.FILE)).filter(Files::exists);
    Optional<String> diffText = diff.or(() -> stored).map(TextFiles::read);
    Optional<Diff> focus =
        diffText.map(text -> Diff.parse(text, diff.or(() -> stored).orElseThrow().toString()));
    List<Path> seeds = Corpus.find(corpora);
    Map<String, List<Step>> steps = new LinkedHashMap<>();
    workloads.forEach(name -> steps.put(name, Workload.named(name)));
    List<Base> chosen =
        new ArrayList<>(
            bases.stream().map(name -> Base.named(name, options.vm().store())).toList());
    CoverageTracker coverageTracker =
        new CoverageTracker(chosen, guidance != Guidance.OFF, fsckFirst);
    Function<Vm, String> preparation =
        vm -> {
          chosen.addAll(chosen.isEmpty() ? usualBases(strategy, vm.kernel()) : List.of());
          Optional<Probe> probe = coverageTracker.probeOf(vm);
          Progress progress = options.vm().store().progress();
          focus
              .map(lines -> FocusTracker.of(lines, probe, source, progress))
              .ifPresent(coverageTracker::focusOn);
          blindSpots(vm, probe).forEach(progress::say);
          return method(strategy, probe);
        };
    try (Campaign campaign =
        new Campaign(
            options.vm(options.vm().coverage(guidance != Guidance.OFF)),
            control,
            "hunt",
            parameters(strategy, chosen, steps),
            preparation)) {
      diffText.ifPresent(text -> TextFiles.write(options.out().resolve(Focus.FILE), text));
      SearchSpace space =
          new SearchSpace(
              campaign.kernel(), campaign.seed(), chosen, steps, hash, fsckFirst, throughMd);
      campaign.remark(() -> coverageTracker.coverage().map(Coverage::toString).orElse(""));
      try {
        work(
            campaign,
            new Plans(options, space, coverageTracker, seeds, chosenInputs(), !bases.isEmpty())
                .of(strategy),
            chosen,
            coverageTracker,
            strategy == Strategy.GUIDED || strategy == Strategy.LEARNING);
      } finally {
        coverageTracker.save(campaign);
      }
      return campaign.finish();
    }
  }

  private Optional<Strategy> storedStrategy() {
    return Optional.of(options.out())
        .filter(Run::isRun)
        .map(Run::open)
        .map(run -> run.parameters().get("strategy"))
        .map(name -> Words.choice(Strategy.class, name));
  }

  private Map<String, String> parameters(
      Strategy strategy, List<Base> chosen, Map<String, List<Step>> steps) {
    Map<String, String> parameters =
        new HashMap<>(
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
                String.valueOf(throughMd)));
    if (!inputs.isEmpty()) {
      parameters.put(
          "inputs", inputs.stream().sorted().map(Words::of).collect(Collectors.joining(",")));
    }
    Base.digestOf(chosen).ifPresent(digest -> parameters.put("basesDigest", digest));
    Map<String, List<Step>> files = new LinkedHashMap<>(steps);
    files.keySet().removeIf(name -> Workload.presets().stream().anyMatch(name::equalsIgnoreCase));
    if (!files.isEmpty()) {
      parameters.put("workloadsDigest", Digests.of(files.toString()));
    }
    return parameters;
  }

  private String method(Strategy strategy, Optional<Probe> probe) {
    Optional<String> source =
        probe.map(
            known ->
                "coverage from "
                    + (known.source() == Probe.Source.KCOV ? "KCOV" : "QEMU's plugin"));
    return strategy == Strategy.GUIDED
        ? ", guided by "
            + (guidance == Guidance.GUIDE && source.isPresent()
                ? source.get()
                : "the console, errors and I/O")
        : source.map(known -> ", measuring " + known).orElse("");
  }

  private List<String> blindSpots(Vm vm, Optional<Probe> probe) {
    List<String> spots = new ArrayList<>(vm.blindSpots());
    if (probe.isEmpty() && guidance != Guidance.OFF) {
      spots.add(
          "this guest shows no coverage: "
              + (vm.isEmulated()
                  ? "give --symbols, and see `baddir doctor`"
                  : "set BADDIR_ACCEL=tcg, or give a --kernel with KCOV"));
    }
    return spots;
  }

  private List<Base> usualBases(Strategy strategy, Kernel kernel) {
    GuestStore store = options.vm().store();
    return switch (strategy) {
      case GUIDED -> Base.all(kernel, store);
      case BITS -> List.of(Base.holms(store));
      case SUPERBLOCK -> Base.usual(kernel, store).subList(0, 1);
      default -> Base.usual(kernel, store);
    };
  }

  private Set<Inputs> chosenInputs() {
    if (!inputs.isEmpty()) {
      return inputs;
    }
    boolean plain =
        !fsckFirst && !throughMd && workloads.isEmpty() && usualStrategy == Strategy.GUIDED;
    return plain ? EnumSet.allOf(Inputs.class) : Set.of(Inputs.DAMAGE);
  }

  /**
   * How many calls a hunt's trials have made on sound images, where their answers were held to the
   * model.
   */
  public static long callsIn(Run run) {
    AtomicLong calls = new AtomicLong();
    run.forEachTrial(
        trial ->
            calls.addAndGet(
                trial.fact(HuntWorker.CALLS).matches("\\d{1,9}")
                    ? Long.parseLong(trial.fact(HuntWorker.CALLS))
                    : 0));
    return calls.get();
  }

  /**
   * @param skips whether the numbers before the last one that was run were run or turned down
   */
  private void work(
      Campaign campaign,
      Plan plan,
      List<Base> chosen,
      CoverageTracker coverageTracker,
      boolean skips) {
    long last = plan.runsEveryNumber() ? trials : Long.MAX_VALUE;
    AtomicLong left =
        new AtomicLong(
            plan.runsEveryNumber()
                ? Long.MAX_VALUE
                : options.shard().shareOf(trials) - campaign.tally().trials());
    AtomicLong next = new AtomicLong();
    if (skips) {
      Run.open(options.out())
          .forEachTrial(trial -> next.accumulateAndGet(trial.number(), Math::max));
    }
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
    campaign.work(
        numbers,
        vm ->
            new HuntWorker(
                vm,
                new LockChecks(),
                campaign,
                plan,
                chosen,
                coverageTracker,
                guidance == Guidance.GUIDE,
                driver,
                left));
  }
}
