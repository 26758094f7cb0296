package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.TrialRecord;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.WeakHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Chooses the work that a power cut interrupts. Work that reached new code is kept and varied, and
 * the {@link Scheduler} steers away from what only meets a known failure.
 */
public final class WorkSearch {
  /**
   * Only files whose names start so are promised. Any other may have a second name that is written
   * to.
   */
  public static final String PROMISED = "promised-";

  private static final int MAX_KEPT = 500;
  private static final int MAX_STEPS = 30;

  /** These end the mount, stop its writes, or are fsck's own. */
  private static final Set<Operation> LEFT_OUT =
      EnumSet.of(
          Operation.FAULT,
          Operation.REMOUNT,
          Operation.SUSPEND,
          Operation.ADJUST,
          Operation.UNPRIVILEGED);

  /** Steps between a mount and an unmount, and what sort they are. */
  public record Work(List<Step> steps, Map<String, String> traits) {}

  private final GuestOs os;
  private final Scheduler scheduler;
  private final Signals signals = new Signals();
  private final Set<Long> seen = new HashSet<>();
  private final Map<Snapshot, Tree> trees = new WeakHashMap<>();
  private final List<List<Step>> kept = new ArrayList<>();

  public WorkSearch(GuestOs os, long seed) {
    this.os = os;
    this.scheduler = new Scheduler(seed);
  }

  /**
   * Empty if what was drawn is not worth a trial.
   *
   * @param circumstances what else sets this trial apart, such as its recovery
   * @param failing whether the disk is to fail some writes on the way
   */
  public synchronized Optional<Work> draw(
      Snapshot image,
      String base,
      List<String> circumstances,
      boolean failing,
      SplittableRandom random) {
    Tree tree = treeOf(image);
    StepWriter writer =
        new StepWriter(
            random,
            AllowedSteps.of(os, os.driver(FileSystemType.of(image)), true)
                .writing()
                .only(operation -> !LEFT_OUT.contains(operation)));
    boolean varied = !kept.isEmpty() && random.nextBoolean();
    StepList body = new StepList(tree, writer, random);
    body.inherit(varied ? writer.any(kept) : List.of());
    for (int count = random.nextInt(1, varied ? 4 : 12); count > 0; count--) {
      int place = varied ? body.anyPlace() : body.end();
      if (random.nextInt(5) == 0) {
        body.insert(
            place,
            promise(writer.creation(body.treeAt(place), PROMISED + random.nextInt(1 << 20))));
      } else {
        body.insertAny(place);
      }
    }
    List<Step> steps = new ArrayList<>(body.steps());
    steps.subList(Math.min(steps.size(), MAX_STEPS), steps.size()).clear();
    if (failing) {
      steps.add(random.nextInt(steps.size()), Step.of(Operation.FAULT, writer.failedWrites()));
    }
    Map<String, String> traits =
        Map.of(
            "base",
            base,
            "workload",
            varied ? "varied" : "new",
            "added",
            Stream.concat(
                    body.added().stream().map(step -> Words.of(step.operation())),
                    circumstances.stream())
                .collect(Collectors.joining(Scheduler.SEPARATOR)),
            "steps",
            steps.stream()
                .map(step -> Words.of(step.operation()))
                .collect(Collectors.joining(Scheduler.SEPARATOR)));
    return scheduler.wants(traits) ? Optional.of(new Work(steps, traits)) : Optional.empty();
  }

  /** Most draws are turned down, so each image is walked only once. */
  private Tree treeOf(Snapshot image) {
    return trees.computeIfAbsent(image, any -> MaybeUfs.ask(image, Tree::of).orElseGet(Tree::new));
  }

  /** A name is sure to last only if every directory that leads to it was fsynced too. */
  private static List<Step> promise(Step creation) {
    List<Step> steps =
        new ArrayList<>(List.of(creation, Step.of(Operation.FSYNC, creation.argument(0))));
    for (String path = creation.argument(0); !path.equals("/"); ) {
      path = Tree.parentOf(path);
      steps.add(1, Step.of(Operation.FSYNC, path));
    }
    return steps;
  }

  /** Is shown what came of some work, and returns the facts to keep with its trial. */
  public synchronized Map<String, String> observe(Work work, Observation observation) {
    int news = (int) observation.signals().stream().filter(seen::add).count();
    if (news > 0 && observation.survived()) {
      kept.add(work.steps.stream().filter(step -> step.operation() != Operation.FAULT).toList());
      kept.subList(0, Math.max(0, kept.size() - MAX_KEPT)).clear();
    }
    Map<String, String> facts = new HashMap<>(work.traits);
    facts.putAll(
        Scheduler.gained(signals.gain(false, observation.signals(), news, observation.outcome())));
    return facts;
  }

  public void learn(TrialRecord trial) {
    scheduler.learn(trial);
  }
}
