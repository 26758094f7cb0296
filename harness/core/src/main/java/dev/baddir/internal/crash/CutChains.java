package dev.baddir.internal.crash;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Io;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.internal.search.Base;
import dev.baddir.internal.search.Input;
import dev.baddir.internal.search.Observation;
import dev.baddir.internal.search.Outline;
import dev.baddir.internal.search.RaceWriter;
import dev.baddir.internal.search.Search;
import dev.baddir.internal.search.Source;
import dev.baddir.internal.search.Turn;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Work, a cut, a recovery and more work. Each trial recovers what the one before it on its guest
 * left.
 */
public final class CutChains implements Source {
  /** The outcome of a link has to hold a recording of the disk. */
  public static final Search.Driver RECORDING =
      (vm, input, results) ->
          results.accept(Case.of(input.round()), input.round().record(vm, input.limit()));

  /** After this many cuts a chain starts afresh, so that its story can still be read. */
  private static final int MAX_CUTS = 4;

  private static final int FAILING_ODDS = 6;
  private static final int THREADS_ODDS = 4;
  private static final int MAX_STEPS = 30;

  /** e2fsck takes tens of milliseconds for a state, and the Java checker less than one. */
  private static final int SLOW_STATES = 6;

  /** These stop the mount's writes, or are fsck's own. */
  private static final Set<Operation> LEFT_OUT =
      EnumSet.of(Operation.SUSPEND, Operation.ADJUST, Operation.UNPRIVILEGED);

  /**
   * What a power cut left, or a file system that has had none yet.
   *
   * @param checks read back the files that must be there after its recovery
   */
  private record Cut(Base first, Base now, List<Step> checks) {
    Recipe recipe() {
      return Recipe.named(first.name).orElseThrow();
    }

    int count() {
      return now.start.origin().cuts().size();
    }
  }

  /**
   * @param start the index of its first step after the recovery
   */
  private record Link(Cut from, int start, String work) {}

  private final Campaign campaign;
  private final DiskModel model;
  private final boolean background;
  private final Map<Vm, Cut> last = new ConcurrentHashMap<>();
  private final Map<Vm, Link> running = new ConcurrentHashMap<>();

  /** How often each sort of state has been recovered. */
  private final Map<String, Integer> picked = new ConcurrentHashMap<>();

  public CutChains(Campaign campaign, DiskModel model, boolean background) {
    this.campaign = campaign;
    this.model = model;
    this.background = background;
  }

  @Override
  public String name() {
    return "cuts";
  }

  @Override
  public boolean keeps(Input input, Outcome outcome) {
    return outcome.status() == Outcome.Status.SURVIVED;
  }

  @Override
  public Optional<Input> next(Turn turn) {
    SplittableRandom random = turn.random;
    Cut from =
        Optional.ofNullable(last.get(turn.vm))
            .orElseGet(
                () -> {
                  Base base = turn.anyBase();
                  return new Cut(base, base, List.of());
                });
    if (!from.recipe().promisesSafeStates()) {
      return Optional.empty();
    }
    // This is how `fsck -F` decides it at a boot.
    boolean inBackground =
        background
            && random.nextBoolean()
            && from.recipe().allowsBackgroundFsck
            && from.count() > 0
            && MaybeUfs.holds(
                from.now.start.image(), ufs -> !ufs.isMarkedClean() && !ufs.needsFsck());
    boolean failing = random.nextInt(FAILING_ODDS) == 0;
    List<Step> parent = random.nextBoolean() ? Outline.middleOf(turn.anyParentsSteps()) : List.of();
    Outline outline =
        new Outline(
            from.now,
            turn,
            step ->
                !LEFT_OUT.contains(step)
                    && (!step.is(Operation.Trait.READS) || step == Operation.HOLD),
            false);
    outline.keep(parent, false);
    for (int count = random.nextInt(1, parent.isEmpty() ? 12 : 4); count > 0; count--) {
      if (random.nextInt(5) == 0) {
        outline.addSyncedFile();
      } else {
        outline.addSteps(1);
      }
    }
    List<Step> whole = outline.write(Step.of(Operation.MOUNT, from.recipe().mode), MAX_STEPS);
    Map<String, String> traits =
        outline.traits(
            parent.isEmpty() ? "new" : "varied",
            whole,
            inBackground ? "in the background" : "in the foreground",
            failing ? "failing" : "steady");
    traits.put(
        "recovery",
        from.count() == 0
            ? ""
            : Words.of(inBackground ? Recovery.BACKGROUND : Recovery.FOREGROUND));
    return turn.admits(traits)
        ? Optional.of(
            Input.of(from.first, whole, traits)
                .running(roundOf(turn, from, whole, inBackground, failing)))
        : Optional.empty();
  }

  private Round roundOf(
      Turn turn, Cut from, List<Step> whole, boolean inBackground, boolean failing) {
    SplittableRandom random = turn.random;
    List<Step> work = new ArrayList<>(Outline.middleOf(whole));
    if (failing) {
      Fault fault =
          Fault.error(Errno.EIO)
              .on(Io.Operation.WRITE)
              .after(random.nextInt(1 << random.nextInt(6)));
      work.add(
          random.nextInt(work.size() + 1),
          Step.of(
              Operation.FAULT, random.nextBoolean() ? fault : fault.times(1 + random.nextInt(4))));
    } else if (turn.vm.runsThreads() && random.nextInt(THREADS_ODDS) == 0) {
      work.addAll(RaceWriter.callsOn(from.first, random));
    }
    List<Step> steps = new ArrayList<>(whole.subList(0, 1));
    if (from.count() > 0) {
      steps.add(inBackground ? 1 : 0, Step.of(Operation.FSCK, inBackground ? "-pB" : "-p"));
    }
    String story =
        Stream.concat(steps.stream(), work.stream())
            .map(Step::toString)
            .collect(Collectors.joining("; ", "", "; umount"));
    steps.addAll(from.checks);
    running.put(turn.vm, new Link(from, steps.size(), story));
    steps.addAll(work);
    // After failed writes nothing is asked until the next recovery.
    steps.addAll(
        failing
            ? List.of(Step.of(Operation.FORCE_UMOUNT))
            : List.of(Step.of(Operation.UMOUNT), Step.of(Operation.FSCK, "-fn")));
    Round round = from.now.start.withSteps(steps);
    return failing
        ? round.demanding(Demand.DATA_INTACT)
        : from.count() == 0
            ? round.demanding(Demand.FSCK_HOLDS)
            : round.demanding(Demand.RECOVERS, Demand.DATA_INTACT);
  }

  /**
   * Judges the link's cuts on the host, and goes on from one of the sort that has been recovered
   * least.
   */
  @Override
  public void observe(Turn turn, Input input, Observation seen) {
    Link link = requireNonNull(running.remove(turn.vm));
    last.remove(turn.vm);
    // What a fault leaves behind would only be found again by every later link.
    if (!seen.findings.stream().allMatch(finding -> finding.kind() == Finding.Kind.WARNING)
        || seen.outcome.steps().size() <= link.start) {
      return;
    }
    Cut from = link.from;
    RecordedWork recorded =
        RecordedWork.of(
            from.recipe(),
            GuestOs.of(turn.vm.kernel().system()),
            model,
            input.round(),
            RecordedWork.logOf(seen.outcome),
            link.start);
    boolean steady = !recorded.cuts().get(from.count()).afterFailedWrites();
    // If the disk was not safe when the work began, what a cut leaves is not the work's doing.
    boolean answerable =
        steady
            && DiskJudge.afterCut(RecordedWork.imageBefore(link.start, recorded.recording()))
                    .verdict()
                != Verdict.UNSAFE;
    String before =
        from.count() == 0 ? from.first.name + ": " : from.now.start.change() + ". Then ";
    Map<String, Long> verdicts = new TreeMap<>();
    NavigableMap<Double, Map.Entry<String, Cut>> candidates = new TreeMap<>();
    long limit = from.recipe().type.isUfs() ? model.limit() : Math.min(SLOW_STATES, model.limit());
    for (CrashState state :
        recorded.recording().states(model.limit(limit).seed(turn.random.nextLong()))) {
      RecordedWork.JudgedState ruling = recorded.judge(state);
      boolean working = state.follows(Vm.markBefore(link.start));
      String change = before + (working ? link.work + "; " : "during the recovery, ") + state;
      verdicts.merge(Words.of(ruling.judge().verdict()), 1L, Long::sum);
      // fsck promises no order for its own writes. That it can be run again is for the guest to
      // show.
      if (working && ruling.isSuspect() && answerable) {
        recorded.report(campaign, turn.number, ruling, change).stream()
            .filter(found -> seen.findings.stream().noneMatch(found::isSameFaultAs))
            .forEach(seen.findings::add);
      }
      List<Step> checks =
          state.mayFollow(Vm.markBefore(link.start)) ? ruling.checks() : from.checks;
      String sort =
          from.first.name
              + working
              + steady
              + ruling.judge().rules()
              + ruling.judge().flagFault()
              + checks.isEmpty();
      if (state.writesIssued() > 0 && ruling.broken().isEmpty()) {
        Cut next =
            new Cut(
                from.first, from.first.becoming(recorded.roundOn(ruling.image(), change)), checks);
        candidates.put(
            picked.getOrDefault(sort, 0) + turn.random.nextDouble(), Map.entry(sort, next));
      }
    }
    seen.facts.put(CrashTotals.CUTS, CrashTotals.words(verdicts));
    if (!candidates.isEmpty() && from.count() < MAX_CUTS) {
      picked.merge(candidates.firstEntry().getValue().getKey(), 1, Integer::sum);
      last.put(turn.vm, candidates.firstEntry().getValue().getValue());
    }
  }
}
