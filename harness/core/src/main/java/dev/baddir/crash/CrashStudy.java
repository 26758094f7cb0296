package dev.baddir.crash;

import dev.baddir.HarnessException;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.search.CachedImages;
import dev.baddir.internal.search.SoundPlan;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.Shard;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Records workloads, judges every state that a power cut could leave, and has the guest recover a
 * sample of them and all the suspect ones.
 */
public final class CrashStudy {
  private final RunOptions options;
  private Optional<Subject> subject = Optional.empty();
  private List<String> workloads = List.of();
  private int churns = 3;
  private DiskModel model = DiskModel.ordered().limit(2000);
  private int sample = 12;
  private int nice = 4;
  private boolean background = true;
  private Campaign.Control control = new Campaign.Control();

  private CrashStudy(RunOptions options) {
    this.options = options;
  }

  public static CrashStudy of(RunOptions options) {
    return new CrashStudy(options);
  }

  /** The study that had these {@link Run#parameters}, to be done again. */
  public static CrashStudy of(RunOptions options, Map<String, String> parameters) {
    UnaryOperator<String> value = name -> valueOf(name, parameters);
    CrashStudy study =
        of(options)
            .workloads(
                Stream.of(value.apply("workloads").split(" "))
                    .filter(name -> !name.isEmpty())
                    .toList())
            .churns(Integer.parseInt(value.apply("churns")))
            .sample(Integer.parseInt(value.apply("recover")))
            .nice(Integer.parseInt(value.apply("nice")))
            .model(modelOf(parameters));
    return value.apply("fs").isEmpty()
        ? study
        : study.subject(Words.choice(Subject.class, value.apply("fs")));
  }

  private static String valueOf(String name, Map<String, String> parameters) {
    return Optional.ofNullable(parameters.get(name))
        .orElseThrow(() -> new HarnessException("the options of its crash study were not kept"));
  }

  static DiskModel modelOf(Map<String, String> parameters) {
    return DiskModel.of(Words.choice(DiskModel.Ordering.class, valueOf("model", parameters)))
        .torn(Boolean.parseBoolean(valueOf("torn", parameters)))
        .limit(Long.parseLong(valueOf("states", parameters)));
  }

  /** By default UFS2 with soft updates on FreeBSD, and ext3 on Linux. */
  public CrashStudy subject(Subject value) {
    subject = Optional.of(value);
    return this;
  }

  /**
   * {@code churn}, {@code snapshots}, or paths of workload files with no mount in them. By default
   * churn.
   */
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

  public CrashStudy control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** Does the study, and returns the folder as it then stands. */
  public Run run() {
    Map<String, List<Step>> own = new LinkedHashMap<>();
    workloads.stream()
        .filter(name -> !name.matches("(?i)churn|snapshots"))
        .forEach(path -> own.put(path, Workload.read(Path.of(path))));
    Map<String, String> parameters =
        Map.of(
            "fs",
            subject.map(Words::of).orElse(""),
            "workloads",
            String.join(" ", workloads),
            "churns",
            "" + churns,
            "model",
            Words.of(model.ordering()),
            "torn",
            "" + model.torn(),
            "states",
            "" + model.limit(),
            "recover",
            "" + sample,
            "nice",
            "" + nice);
    try (Campaign campaign = new Campaign(options, control, "crash", parameters)) {
      Subject chosen = subject.orElse(Subject.usualOn(campaign.kernel()));
      chosen.checkSystem(campaign.kernel());
      Map<String, List<Step>> scenarios = scenarios(chosen, campaign.seed(), own);
      if (model.limit() > StateChecker.MAX_STATES / scenarios.size()) {
        throw new IllegalArgumentException(
            "a study takes at most " + StateChecker.MAX_STATES + " states over all its recordings");
      }
      own.values()
          .forEach(steps -> campaign.withVm(vm -> holdToItsPromises(vm, campaign, chosen, steps)));
      List<StateChecker> stateCheckers = new ArrayList<>();
      for (Map.Entry<String, List<Step>> scenario : scenarios.entrySet()) {
        if (!campaign.isOver()) {
          RecordedWorkload recorded =
              campaign.withVm(
                  vm -> record(vm, campaign, scenario.getKey(), chosen, scenario.getValue()));
          StateChecker stateChecker =
              new StateChecker(
                  campaign,
                  options.shard(),
                  recorded,
                  model.seed(campaign.seed()),
                  stateCheckers.size() * model.limit());
          stateCheckers.add(stateChecker);
          stateChecker.judgeAll();
        }
      }
      for (int i = 0; i < stateCheckers.size() && sample > 0; i++) {
        new Recoverer(stateCheckers.get(i), nice)
            .recover(
                (int) new Shard(i + 1, scenarios.size()).shareOf(sample),
                background && chosen.allowsBackgroundFsck());
      }
      return campaign.finish();
    }
  }

  /**
   * A user's workload is also run as it is written, with any unmounts that it has, and judged by
   * the model.
   */
  private List<Finding> holdToItsPromises(
      Vm vm, Campaign campaign, Subject chosen, List<Step> steps) {
    List<Step> whole = new ArrayList<>(steps);
    if (whole.get(0).operation() != Operation.MOUNT) {
      whole.add(0, chosen.mount());
    }
    if (!whole.get(whole.size() - 1).operation().unmounts()) {
      whole.add(Step.of(Operation.UMOUNT));
    }
    // What the subject is mounted with holds for the workload's own mounts too.
    whole.replaceAll(step -> step.equals(Step.of(Operation.MOUNT, "rw")) ? chosen.mount() : step);
    Round round = SoundPlan.roundOf(chosen.format(vm, options.vm().store(), false), whole, true);
    return campaign.report(
        vm,
        0,
        List.of(
            new Case.Reproduction(Case.of(round), round.run(vm, RecordedWorkload.limitFor(vm)))));
  }

  private Map<String, List<Step>> scenarios(
      Subject chosen, long seed, Map<String, List<Step>> own) {
    Map<String, List<Step>> scenarios = new LinkedHashMap<>();
    for (String name : workloads.isEmpty() ? List.of("churn") : workloads) {
      if (own.containsKey(name)) {
        scenarios.put(
            "file-" + (scenarios.size() + 1),
            own.get(name).stream()
                .filter(
                    step ->
                        step.operation() != Operation.MOUNT && step.operation() != Operation.UMOUNT)
                .toList());
      } else if (name.equalsIgnoreCase("churn")) {
        IntStream.rangeClosed(1, churns)
            .forEach(n -> scenarios.put("churn-" + n, Scenarios.churn(seed * 1000 + n)));
      } else if (chosen == Subject.EXT3) {
        throw new HarnessException("ext3 has no snapshots");
      } else {
        scenarios.put("snapshots", Scenarios.snapshots());
      }
    }
    return scenarios;
  }

  /**
   * No two recordings are alike, so one is kept in the cache for the other shards, and in the run
   * for good.
   */
  private RecordedWorkload record(
      Vm vm, Campaign campaign, String name, Subject chosen, List<Step> steps) {
    Path kept = options.out().resolve(name + ".writes");
    if (!Files.exists(kept)) {
      Snapshot base = chosen.format(vm, options.vm().store(), name.equals("snapshots"));
      // Every shard runs the workload, as that may itself show a fault.
      Recording own = recordNow(vm, campaign, chosen, base, steps);
      String key = "writes " + chosen + steps + campaign.seed();
      Recording shared =
          options.shard().count() == 1
              ? own
              : Recording.read(CachedImages.file(options.vm().store(), vm, key, own::save));
      TextFiles.fill(kept, shared::save);
    }
    return RecordedWorkload.of(name, chosen, steps, Recording.read(kept));
  }

  private static Recording recordNow(
      Vm vm, Campaign campaign, Subject chosen, Snapshot base, List<Step> steps) {
    Workload workload = RecordedWorkload.workload(chosen, base, steps);
    Round round = Round.of(workload, Round.SOUND).demanding(Demand.SNAPSHOT_INTACT);
    workload.disk().startRecording();
    Outcome outcome = round.run(vm, workload, RecordedWorkload.limitFor(vm));
    Recording recording = RecordedWorkload.withFailures(workload.disk().stopRecording(), outcome);
    if (outcome.status() == Outcome.Status.REFUSED) {
      throw new HarnessException(
          "the guest will not mount its own " + Words.of(chosen) + ": " + outcome);
    }
    campaign.say(
        "recorded "
            + recording.writes().size()
            + " writes"
            + (outcome.failures().isEmpty()
                ? ""
                : "; steps that failed: "
                    + outcome.failures().stream()
                        .map(failure -> Text.printable(failure.step().toString()))
                        .limit(3)
                        .collect(Collectors.joining(", "))));
    campaign.report(vm, 0, List.of(new Case.Reproduction(Case.of(round), outcome)));
    return recording;
  }
}
