package dev.baddir.crash;

import dev.baddir.HarnessException;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.crash.CutChains;
import dev.baddir.internal.crash.RecordedWork;
import dev.baddir.internal.crash.Recoverer;
import dev.baddir.internal.crash.Scenarios;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.internal.search.Bases;
import dev.baddir.internal.search.CachedImages;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.ImageIds;
import dev.baddir.internal.search.RecipeImages;
import dev.baddir.internal.search.Search;
import dev.baddir.internal.search.SearchSpace;
import dev.baddir.internal.search.SoundPrograms;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.RunOptions.Shard;
import dev.baddir.run.SavedFinding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.lang3.StringUtils;

/**
 * Records workloads, judges every state that a power cut could leave, and has the guest recover a
 * sample of them and all the suspect ones.
 */
public final class CrashStudy {
  private static final long DISK_BYTES = 16 << 20;

  private final RunOptions options;
  private Optional<Recipe> subject = Optional.empty();
  private List<String> workloads = List.of();
  private int churns = 3;
  private DiskModel model = DiskModel.ordered().limit(2000);
  private int sample = 12;
  private int nice = 4;
  private boolean background = true;

  private CrashStudy(RunOptions options) {
    this.options = options;
  }

  public static CrashStudy of(RunOptions options) {
    return new CrashStudy(options);
  }

  /**
   * Does the study or the search that had these {@link Run#parameters} again.
   *
   * @param searching how long a search may take, with what it has had in the options' folder
   * @param enough a search ends once it has confirmed such a finding
   */
  public static Run again(
      RunOptions options,
      Map<String, String> parameters,
      Duration searching,
      Predicate<SavedFinding> enough) {
    Duration spent =
        Duration.ofSeconds(Run.isRun(options.out()) ? (long) Run.open(options.out()).seconds() : 0);
    UnaryOperator<String> value =
        name ->
            Optional.ofNullable(parameters.get(name))
                .orElseThrow(
                    () -> new HarnessException("the options of its crash study were not kept"));
    CrashStudy study =
        of(parameters.containsKey("search") ? options.duration(searching.minus(spent)) : options)
            .background(!parameters.containsKey(Run.FOREGROUND_ONLY))
            .model(
                DiskModel.of(Words.choice(DiskModel.Ordering.class, value.apply("model")))
                    .torn(Boolean.parseBoolean(value.apply("torn")))
                    .limit(Long.parseLong(value.apply("states"))));
    if (!value.apply("fs").isEmpty()) {
      study.subject(value.apply("fs"));
    }
    return parameters.containsKey("search")
        ? study.search(enough)
        : study
            .workloads(List.of(StringUtils.split(value.apply("workloads"))))
            .churns(Integer.parseInt(value.apply("churns")))
            .sample(Integer.parseInt(value.apply("recover")))
            .nice(Integer.parseInt(value.apply("nice")))
            .run();
  }

  /**
   * The name of a built-in base. By default UFS2 with soft updates on FreeBSD, and ext3 on Linux.
   */
  public CrashStudy subject(String name) {
    subject = Recipe.named(name).filter(recipe -> recipe.metadata.isPresent());
    if (subject.isEmpty()) {
      throw new IllegalArgumentException(
          "'"
              + Text.printable(name)
              + "' is not one of "
              + Recipe.ALL.stream()
                  .filter(recipe -> recipe.metadata.isPresent())
                  .map(recipe -> recipe.name)
                  .toList());
    }
    return this;
  }

  /** {@code churn}, {@code snapshots}, or paths of workload files. By default churn. */
  public CrashStudy workloads(List<String> namesOrPaths) {
    workloads = List.copyOf(namesOrPaths);
    return this;
  }

  /** How many different churn workloads to draw from the seed. */
  public CrashStudy churns(int count) {
    if (count < 1) {
      throw new IllegalArgumentException("there must be at least one churn workload");
    }
    churns = count;
    return this;
  }

  /**
   * The disk, and how many states to take from each recording. The run's seed replaces the model's.
   */
  public CrashStudy model(DiskModel value) {
    model = value;
    return this;
  }

  /**
   * About how many safe states the guest recovers, over all recordings. With 0 it recovers nothing
   * at all.
   */
  public CrashStudy sample(int states) {
    if (states < 0) {
      throw new IllegalArgumentException("the sample cannot be negative");
    }
    sample = states;
    return this;
  }

  /** The nice value of background fsck. */
  public CrashStudy nice(int value) {
    if (value < 0 || value > 20) {
      throw new IllegalArgumentException("a nice value lies from 0 to 20");
    }
    nice = value;
    return this;
  }

  /** Whether to try background fsck where the file system allows it. */
  public CrashStudy background(boolean value) {
    background = value;
    return this;
  }

  private Map<String, String> parameters(Map<String, String> more) {
    Map<String, String> all = new HashMap<>(more);
    all.putAll(
        Map.of(
            "fs",
            subject.map(recipe -> recipe.name).orElse(""),
            "model",
            Words.of(model.ordering()),
            "torn",
            "" + model.torn(),
            "states",
            "" + model.limit()));
    if (!background) {
      all.put(Run.FOREGROUND_ONLY, "true");
    }
    return all;
  }

  /**
   * The one that was chosen, or else all that the guest writes and whose mount promises anything.
   */
  private List<Recipe> subjectsOn(Kernel kernel) {
    List<Recipe> all =
        Recipe.ALL.stream()
            .filter(
                recipe ->
                    recipe.metadata.isPresent()
                        && GuestOs.homeOf(recipe.type).system() == kernel.system())
            .toList();
    if (subject.isPresent() && !all.contains(subject.get())) {
      throw new HarnessException(
          "%s needs the %s guest: give --guest %2$s"
              .formatted(
                  subject.get().name, Words.of(GuestOs.homeOf(subject.get().type).system())));
    }
    return subject
        .map(List::of)
        .orElse(
            all.stream()
                .filter(recipe -> recipe.metadata.orElseThrow() != PowerCut.Metadata.ASYNCHRONOUS)
                .toList());
  }

  /**
   * Lets a search choose the work, and cut again after each recovery, until the options' duration
   * is over.
   */
  public Run search() {
    return search(any -> false);
  }

  private Run search(Predicate<SavedFinding> enough) {
    if (subject.isPresent() && !subject.get().promisesSafeStates()) {
      throw new IllegalArgumentException(
          subject.get().name
              + " promises no safe state after a power cut, so there is nothing to search for");
    }
    try (Campaign campaign =
        new Campaign(
            options.vm(options.vm().coverage(true)),
            "crash",
            parameters(Map.of("search", "true")))) {
      List<Bases.Choice> subjects =
          subjectsOn(campaign.kernel()).stream().map(Bases.Choice::of).toList();
      Corpus corpus = new Corpus(Run.corpusIn(options.out()));
      CoverageTracker coverage =
          new CoverageTracker(
              subjects.stream().map(Bases.Choice::type).collect(Collectors.toSet()), true, true);
      SearchSpace space =
          SearchSpace.of(
              campaign, new Bases(subjects, corpus, options.vm().store()), corpus, coverage);
      new Search(
              space,
              List.of(
                  new CutChains(campaign, model, background), new SoundPrograms(space, 1, false)),
              CutChains.RECORDING)
          .run(Long.MAX_VALUE, () -> campaign.confirmed().stream().anyMatch(enough));
      return campaign.finish();
    }
  }

  /** Does the study, and returns the folder as it then stands. */
  public Run run() {
    Map<String, List<Step>> files = new HashMap<>();
    workloads.stream()
        .filter(name -> !name.matches("(?i)churn|snapshots"))
        .forEach(path -> files.put(path, Workload.read(Path.of(path))));
    Map<String, String> parameters =
        Map.of(
            "workloads",
            String.join(" ", workloads),
            "churns",
            "" + churns,
            "recover",
            "" + sample,
            "nice",
            "" + nice);
    try (Campaign campaign = new Campaign(options, "crash", parameters(parameters))) {
      Recipe chosen = subjectsOn(campaign.kernel()).get(0);
      Snapshot empty =
          campaign
              .guests()
              .withVm(
                  vm ->
                      CachedImages.get(
                          options.vm().store(),
                          vm,
                          "empty " + chosen.name,
                          () -> RecipeImages.empty(chosen, DISK_BYTES, vm).snapshot()));
      Map<String, Round> scenarios =
          scenarios(
              campaign,
              chosen,
              new Round(empty, chosen.type, Round.SOUND, List.of(), false, Set.of()),
              files);
      if (model.limit() > Recoverer.MAX_STATES / scenarios.size()) {
        throw new IllegalArgumentException(
            "a study takes at most " + Recoverer.MAX_STATES + " states over all its recordings");
      }
      List<Recoverer> all = new ArrayList<>();
      scenarios.forEach(
          (name, round) -> {
            if (!campaign.isOver()) {
              RecordedWork recorded =
                  RecordedWork.of(
                      chosen,
                      GuestOs.of(campaign.kernel().system()),
                      model,
                      round,
                      campaign.guests().withVm(vm -> record(vm, campaign, name, round)),
                      0);
              all.add(
                  new Recoverer(
                      campaign,
                      name,
                      recorded,
                      model.seed(campaign.seed()),
                      all.size() * model.limit()));
              all.get(all.size() - 1).judgeAll();
            }
          });
      for (int i = 0; i < all.size() && sample > 0; i++) {
        all.get(i)
            .recover((int) new Shard(i + 1, scenarios.size()).shareOf(sample), background, nice);
      }
      return campaign.finish();
    }
  }

  /** A user's workload is also held to the model, as in a hunt. */
  private Map<String, Round> scenarios(
      Campaign campaign, Recipe chosen, Round empty, Map<String, List<Step>> files) {
    Map<String, Round> scenarios = new LinkedHashMap<>();
    for (String name : workloads.isEmpty() ? List.of("churn") : workloads) {
      if (files.containsKey(name)) {
        scenarios.put(
            "file-" + (scenarios.size() + 1),
            mounted(empty, chosen, files.get(name)).demanding(Demand.AS_MODELLED, Demand.DURABLE));
      } else if (name.equalsIgnoreCase("churn")) {
        IntStream.rangeClosed(1, churns)
            .forEach(
                n ->
                    scenarios.put(
                        "churn-" + n,
                        mounted(empty, chosen, Scenarios.churn(campaign.seed() * 1000 + n))));
      } else if (Profile.of(campaign.kernel().system(), chosen.type).hasSnapshots()) {
        scenarios.put(
            "snapshots",
            mounted(empty, chosen, Scenarios.snapshots()).demanding(Demand.SNAPSHOT_INTACT));
      } else {
        throw new HarnessException(chosen.name + " has no snapshots");
      }
    }
    return scenarios;
  }

  /**
   * Steps between a mount and an unmount, unless they have their own. What the subject is mounted
   * with holds for each {@code mount rw}.
   */
  private static Round mounted(Round empty, Recipe chosen, List<Step> steps) {
    Step plain = Step.of(Operation.MOUNT, "rw");
    List<Step> whole = new ArrayList<>(steps);
    if (whole.get(0).operation() != Operation.MOUNT) {
      whole.add(0, plain);
    }
    if (!whole.get(whole.size() - 1).operation().unmounts()) {
      whole.addAll(
          ThreadLayout.endsAmongThreads(whole)
              ? List.of(Step.of(Operation.JOIN), Step.of(Operation.UMOUNT))
              : List.of(Step.of(Operation.UMOUNT)));
    }
    Collections.replaceAll(whole, plain, Step.of(Operation.MOUNT, chosen.mode));
    return empty.withSteps(whole);
  }

  /**
   * No two recordings are alike, so one is kept in the cache for the other shards, and in the run
   * for good.
   */
  private Recording record(Vm vm, Campaign campaign, String name, Round round) {
    Path kept = options.out().resolve(name + ".writes");
    if (Files.exists(kept)) {
      return Recording.read(kept);
    }
    // Every shard runs the workload, as that may itself show a fault. The disk lingers while it
    // records, so that takes longer.
    Outcome outcome = round.record(vm, vm.usualLimit().multipliedBy(2));
    if (outcome.status() == Outcome.Status.REFUSED) {
      throw new HarnessException(
          "the guest will not mount its own " + Words.of(round.fileSystem()) + ": " + outcome);
    }
    Recording own = RecordedWork.logOf(outcome);
    String failed =
        outcome.failures().stream()
            .limit(3)
            .map(failure -> Text.printable(failure.step().toString()))
            .collect(Collectors.joining(", "));
    campaign.say(
        "recorded "
            + own.writes().size()
            + " writes"
            + (failed.isEmpty() ? "" : "; steps that failed: " + failed));
    campaign.report(vm, 0, Case.of(round), outcome, outcome.findings());
    String key = "writes " + ImageIds.of(round.image()) + round.steps() + campaign.seed();
    TextFiles.fill(
        kept,
        (options.shard().count() == 1
                ? own
                : Recording.read(CachedImages.file(options.vm().store(), vm, key, own::save)))
            ::save);
    return Recording.read(kept);
  }
}
