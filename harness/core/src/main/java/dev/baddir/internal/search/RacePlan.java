package dev.baddir.internal.search;

import dev.baddir.disk.Effect;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Volume;
import dev.baddir.internal.oracle.Volumes;
import dev.baddir.internal.reproducer.ImageState;
import dev.baddir.internal.reproducer.ModelCheck;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Round;
import dev.baddir.run.TrialRecord;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Threads on sound images. It keeps the programs whose calls met in a new way, and varies their
 * schedules. Which input a number names depends on what has been kept so far.
 */
public final class RacePlan implements Plan {
  private static final int MAX_KEPT = 300;

  /**
   * One program in so many has no administrator, and many windows at locks. Those are quick, and
   * the model can follow such a program to its end.
   */
  private static final int LONG_ODDS = 8;

  private static final int MAX_WINDOWS = 100;
  private static final String LONG = "long threads";
  private static final int FAILING_ODDS = 12;
  private static final int MAX_DRAWS = 100;

  /** What a trial with a new interleaving is worth, in titles. */
  private static final double INTERLEAVING_GAIN = 0.05;

  private final SearchSpace space;
  private final Interleavings interleavings = new Interleavings();
  private final Scheduler scheduler;
  private final Set<String> titles = new HashSet<>();
  private final List<Input> kept = new ArrayList<>();

  public RacePlan(SearchSpace space) {
    this.space = space;
    this.scheduler = new Scheduler(space.seed());
  }

  /** Empty for a base that the model does not apply to, and on a guest that cannot run threads. */
  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    SplittableRandom random = space.randomFor(number);
    GuestOs os = GuestOs.of(space.kernel().system());
    boolean isLong = space.workloads().isEmpty() && random.nextInt(LONG_ODDS) == 0;
    for (int draws = 0; draws < MAX_DRAWS && vm.runsThreads(); draws++) {
      Optional<Input> parent =
          !isLong && random.nextInt(4) == 0 ? anyKept(random) : Optional.empty();
      if (parent.isPresent()) {
        Map<String, String> traits = new HashMap<>(parent.get().traits());
        traits.put("workload", "another schedule");
        if (scheduler.wants(traits)) {
          Round round = parent.get().round();
          return Optional.of(
              new Input(
                  number,
                  round.withSteps(Schedules.varied(round.steps(), random)),
                  parent.get().limit(),
                  traits));
        }
        continue;
      }
      Base base = space.baseAt(random.nextInt(space.bases().size()));
      if (!ModelCheck.appliesTo(base.type, os)) {
        continue;
      }
      boolean madeIt = !base.isMade();
      Snapshot image = base.image(vm);
      if (isLong) {
        return longProgram(number, os, base, image, random);
      }
      List<Duty> duties =
          Stream.of(Duty.values())
              .filter(duty -> random.nextInt(4) == 0 && duty.isPossible(os, image))
              .toList();
      boolean fails = random.nextInt(FAILING_ODDS) == 0;
      Map<String, String> traits = traitsOf(base, duties, fails);
      // Making a base can take seconds, so the search does not make one after another with no
      // trial.
      if (scheduler.wants(traits) || madeIt) {
        Optional<List<Step>> steps =
            space.workloads().isEmpty()
                ? program(os, image, duties, random.nextInt(2, RaceWriter.MANY_WINDOWS), random)
                    .map(made -> fails ? failing(made, random) : unmounting(made))
                : Optional.of(
                    Schedules.varied(space.anyWorkloadFor(image, random).steps(), random));
        return steps.map(
            made -> new Input(number, SoundPlan.roundOf(image, made, false), base.limit(), traits));
      }
    }
    return Optional.empty();
  }

  private Optional<Input> longProgram(
      long number, GuestOs os, Base base, Snapshot image, SplittableRandom random) {
    Map<String, String> traits = Map.of("base", base.name, "workload", LONG);
    return program(
            os, image, List.of(), random.nextInt(RaceWriter.MANY_WINDOWS, MAX_WINDOWS), random)
        .map(steps -> SoundPlan.roundOf(image, unmounting(steps), false))
        .map(round -> new Input(number, round, base.limit(), traits));
  }

  private static Map<String, String> traitsOf(Base base, List<Duty> duties, boolean fails) {
    String parts =
        Stream.concat(duties.stream().map(Words::of), Stream.of(fails ? "failing" : "steady"))
            .collect(Collectors.joining(Scheduler.SEPARATOR));
    return Map.of("base", base.name, "workload", "threads", "added", parts, "steps", parts);
  }

  private synchronized Optional<Input> anyKept(SplittableRandom random) {
    return kept.isEmpty() ? Optional.empty() : Optional.of(kept.get(random.nextInt(kept.size())));
  }

  /**
   * What a power cut left is mounted only if soft updates allow that, and then checked in the
   * background.
   */
  private Optional<List<Step>> program(
      GuestOs os, Snapshot image, List<Duty> duties, int windows, SplittableRandom random) {
    ImageState state = ImageState.ofUnchanged(image);
    boolean mounts =
        state == ImageState.SOUND
            || (state == ImageState.LEFT_BY_A_CUT
                && MaybeUfs.holds(image, ufs -> ufs.hasSoftUpdates() && !ufs.isJournaled()));
    Optional<Volume> volume = mounts ? Volumes.of(image) : Optional.empty();
    if (volume.isEmpty()) {
      return Optional.empty();
    }
    List<Step> steps = new ArrayList<>(List.of(Step.of(Operation.MOUNT, "rw")));
    steps.addAll(
        new RaceWriter(os, image, volume.get(), duties, interleavings::requestsOf, random)
            .write(windows, state == ImageState.SOUND));
    return Optional.of(steps);
  }

  private static List<Step> unmounting(List<Step> program) {
    return Stream.concat(program.stream(), Stream.of(Step.of(Operation.UMOUNT))).toList();
  }

  /** The disk fails a request of the threads, or vanishes under them. */
  private static List<Step> failing(List<Step> program, SplittableRandom random) {
    Fault fault =
        random.nextBoolean() ? Fault.of(new Effect.Vanish()) : Fault.error(Errno.EIO).times(1);
    List<Step> steps = new ArrayList<>(program);
    int firstThread = steps.stream().map(Step::operation).toList().indexOf(Operation.THREAD);
    steps.add(firstThread, Step.of(Operation.FAULT, fault.after(random.nextInt(60))));
    steps.add(Step.of(Operation.FORCE_UMOUNT));
    return steps;
  }

  /** Windows of calls for a file system that is mounted, with no step on the whole of it. */
  public static List<Step> calls(GuestOs os, Snapshot image, SplittableRandom random) {
    return Volumes.of(image)
        .map(
            volume ->
                new RaceWriter(
                        os, image, volume, List.of(), new Interleavings()::requestsOf, random)
                    .write(random.nextInt(1, 4), false))
        .orElse(List.of());
  }

  @Override
  public synchronized Map<String, String> observe(Input input, Observation seen) {
    int news = interleavings.add(seen.outcome().steps());
    boolean isLong = LONG.equals(input.traits().get("workload"));
    if (news > 0 && !isLong && seen.survived() && seen.outcome().findings().isEmpty()) {
      kept.add(input);
      kept.subList(0, Math.max(0, kept.size() - MAX_KEPT)).clear();
    }
    double gain =
        seen.outcome().findings().stream().map(Finding::title).filter(titles::add).count()
            + INTERLEAVING_GAIN * Math.log1p(news);
    Map<String, String> facts = new HashMap<>(Scheduler.gained(gain));
    facts.put("interleavings", String.valueOf(interleavings.count()));
    return facts;
  }

  @Override
  public void learn(TrialRecord trial) {
    scheduler.learn(trial);
  }
}
