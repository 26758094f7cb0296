package dev.baddir.hunt;

import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.images.GuestStore.Progress;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.internal.search.Bases;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.DamagedImages;
import dev.baddir.internal.search.Diff;
import dev.baddir.internal.search.FailedRequests;
import dev.baddir.internal.search.FocusTracker;
import dev.baddir.internal.search.Races;
import dev.baddir.internal.search.Search;
import dev.baddir.internal.search.SearchSpace;
import dev.baddir.internal.search.SingleChanges;
import dev.baddir.internal.search.SoundPrograms;
import dev.baddir.internal.search.Source;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Probe;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Collectors;

/**
 * A search for ways to break a kernel with a corrupt disk.
 *
 * <pre>{@code
 * Run run = Hunt.of(RunOptions.of(VmOptions.of(Guest.freebsd()), out).duration(ofMinutes(5))).run();
 * }</pre>
 */
public final class Hunt {
  /** The sorts of input that a guided hunt can try. */
  public enum Inputs {
    /** Damaged images, with short workloads. */
    DAMAGE,
    /** Long programs of single calls on sound images, whose answers are held to a model. */
    SOUND,
    /** Workloads on sound images, with each of their requests to the disk failed in turn. */
    FAULTS,
    /** Threads on sound images, under schedules that hold requests to the disk. */
    RACES
  }

  /** What a hunt does with the kernel's coverage. */
  public enum Guidance {
    /** It is measured, and {@link Strategy#GUIDED} goes by it. */
    GUIDE,
    /** It is only measured, which shows what guidance is worth. */
    MEASURE,
    OFF
  }

  /** One program in so many on a sound image is judged under power cuts too. */
  private static final int CUT_ODDS = 5;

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
  private Search.Driver driver = Search.Driver.PLAIN;
  private Optional<Path> diff = Optional.empty();
  private Optional<Path> source = Optional.empty();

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
   * The report says afterwards which of them ran.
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
    driver =
        (vm, input, results) -> value.accept(new Trial(vm, input.round(), input.limit(), results));
    usualStrategy = Strategy.LEARNING; // A guided hunt would breed workloads that are never run.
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

    Optional<Path> stored =
        Optional.of(options.out().resolve(FocusTracker.FILE)).filter(Files::exists);
    Optional<String> diffText = diff.or(() -> stored).map(TextFiles::read);
    Optional<Diff> focus =
        diffText.map(text -> Diff.parse(text, diff.or(() -> stored).orElseThrow().toString()));
    List<Path> seeds = Corpus.find(corpora);
    Map<String, List<Step>> steps = new LinkedHashMap<>();
    workloads.forEach(name -> steps.put(name, Workload.named(name)));
    List<Bases.Choice> chosen = new ArrayList<>(bases.stream().map(Bases.Choice::named).toList());
    Set<FileSystemType> types = new HashSet<>();
    CoverageTracker coverage = new CoverageTracker(types, guidance != Guidance.OFF, fsckFirst);
    Progress progress = options.vm().store().progress();
    Function<Vm, String> preparation =
        vm -> {
          chosen.addAll(chosen.isEmpty() ? usualBases(strategy, vm.kernel().system()) : List.of());
          chosen.forEach(base -> types.add(base.type()));
          Optional<Probe> probe = coverage.probeOf(vm);
          focus
              .map(lines -> FocusTracker.of(lines, probe, source, progress))
              .ifPresent(coverage::focusOn);
          blindSpots(vm, probe).forEach(progress::say);
          return method(strategy, probe);
        };
    try (Campaign campaign =
        new Campaign(
            options.vm(options.vm().coverage(guidance != Guidance.OFF)),
            "hunt",
            parameters(strategy, chosen, steps),
            preparation)) {
      diffText.ifPresent(text -> TextFiles.write(options.out().resolve(FocusTracker.FILE), text));
      Corpus corpus = new Corpus(Run.corpusIn(options.out()));
      coverage.add(corpus.signals());
      SearchSpace.Fsck fsck =
          !fsckFirst
              ? SearchSpace.Fsck.NEVER
              : strategy == Strategy.GUIDED ? SearchSpace.Fsck.IS_TESTED : SearchSpace.Fsck.REPAIRS;
      SearchSpace space =
          new SearchSpace(
              campaign,
              new Bases(chosen, corpus, options.vm().store()),
              corpus,
              coverage,
              guidance == Guidance.GUIDE,
              steps,
              hash,
              fsck,
              throughMd);
      List<Source> sources =
          strategy == Strategy.GUIDED
              ? chosenInputs().stream().sorted().map(sort -> sourceOf(sort, space)).toList()
              : List.of(new SingleChanges(space, SingleChanges.Way.valueOf(strategy.name())));
      int adopted =
          corpus.adopt(
              seeds,
              sources.stream().map(Source::name).collect(Collectors.toSet()),
              (name, news) ->
                  chosen.stream().anyMatch(base -> base.name().equals(name))
                      && (focus.isEmpty() || coverage.focus().isNear(news)));
      if (!seeds.isEmpty()) {
        progress.say(
            "starting from "
                + Words.count(adopted, "input")
                + " of earlier hunts: those of this hunt's sorts and bases"
                + (focus.isPresent() ? ", and reached a function of the focus" : ""));
      }
      new Search(space, sources, driver)
          .run(
              trials,
              () ->
                  campaign.confirmed().stream()
                          .filter(found -> found.kind() == Finding.Kind.PANIC)
                          .count()
                      >= panics);
      return campaign.finish();
    }
  }

  private Source sourceOf(Inputs sort, SearchSpace space) {
    return switch (sort) {
      case DAMAGE -> new DamagedImages(space);
      case SOUND -> new SoundPrograms(space, CUT_ODDS, bases.isEmpty() && workloads.isEmpty());
      case FAULTS -> new FailedRequests(space);
      case RACES -> new Races(space);
    };
  }

  private static List<Bases.Choice> usualBases(Strategy strategy, OperatingSystem system) {
    return switch (strategy) {
      case GUIDED -> Bases.suiting(system, Recipe.Hunted.WHEN_GUIDED);
      case BITS -> List.of(Bases.Choice.named("holm"));
      case SUPERBLOCK -> Bases.suiting(system, Recipe.Hunted.ALWAYS).subList(0, 1);
      case LEARNING, FIELDS, READS -> Bases.suiting(system, Recipe.Hunted.ALWAYS);
    };
  }

  private Optional<Strategy> storedStrategy() {
    return Optional.of(options.out())
        .filter(Run::isRun)
        .map(Run::open)
        .map(run -> run.parameters().get("strategy"))
        .map(name -> Words.choice(Strategy.class, name));
  }

  private Map<String, String> parameters(
      Strategy strategy, List<Bases.Choice> chosen, Map<String, List<Step>> steps) {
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
    Bases.digestOf(chosen).ifPresent(digest -> parameters.put("basesDigest", digest));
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
                trial.fact(Search.CALLS).matches("\\d{1,9}")
                    ? Long.parseLong(trial.fact(Search.CALLS))
                    : 0));
    return calls.get();
  }
}
