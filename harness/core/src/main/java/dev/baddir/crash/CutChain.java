package dev.baddir.crash;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.search.CoverageTracker;
import dev.baddir.internal.search.Observation;
import dev.baddir.internal.search.RacePlan;
import dev.baddir.internal.search.SearchSpace;
import dev.baddir.internal.search.WorkSearch;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One guest's part in a {@link CrashSearch}. Each trial recovers what the one before it left. */
final class CutChain implements LongConsumer {
  /** After this many cuts a chain starts afresh, so that its story can still be read. */
  private static final int MAX_CUTS = 4;

  private static final int FAILING_ODDS = 6;
  private static final int THREADS_ODDS = 4;

  private final Vm vm;
  private final Campaign campaign;
  private final Map<Subject, Snapshot> bases;
  private final WorkSearch search;
  private final CoverageTracker coverageTracker;
  private final CutChooser chooser;
  private final boolean background;
  private Optional<Cut> last = Optional.empty();

  /**
   * @param threads steps that follow the work, in a directory of their own
   */
  private record Link(
      Cut from, boolean inBackground, boolean failing, WorkSearch.Work work, List<Step> threads) {}

  CutChain(
      Vm vm,
      Campaign campaign,
      Map<Subject, Snapshot> bases,
      WorkSearch search,
      CoverageTracker coverageTracker,
      CutChooser chooser,
      boolean background) {
    this.vm = vm;
    this.campaign = campaign;
    this.bases = bases;
    this.search = search;
    this.coverageTracker = coverageTracker;
    this.chooser = chooser;
    this.background = background;
  }

  @Override
  public void accept(long number) {
    SplittableRandom random = SearchSpace.randomFor(campaign.seed(), number);
    Link link =
        Stream.generate(() -> draw(random)).flatMap(Optional::stream).findFirst().orElseThrow();
    List<Step> recovery = recoveryOf(link);
    Round round = roundOf(link, recovery);

    Supplier<CoverageTracker.Visit> watch = coverageTracker.watch(vm);
    Workload workload = round.workload();
    workload.disk().startRecording();
    Outcome outcome =
        vm.knowing(campaign::isSettled, () -> round.run(vm, workload, TimeLimit.SHORT.on(vm)));
    Recording recording = workload.disk().stopRecording();
    CoverageTracker.Visit visit = watch.get();
    Map<String, String> facts = new HashMap<>(visit.facts());
    facts.putAll(search.observe(link.work, Observation.of(outcome, visit.blocks())));
    List<Finding> findings =
        new ArrayList<>(
            campaign.report(vm, number, List.of(new Case.Reproduction(Case.of(round), outcome))));

    // What a fault leaves behind would only be found again by every later link.
    boolean sound =
        findings.stream().allMatch(finding -> finding.kind() == Finding.Kind.WARNING)
            && outcome.steps().size() > recovery.size();
    last = Optional.empty();
    facts.put(CrashTotals.CUTS, CrashTotals.NO_CUTS);
    if (sound) {
      CutChooser.Choice choice =
          chooser.choose(
              vm,
              number,
              link.from,
              describe(
                  recovery,
                  Stream.concat(link.work.steps().stream(), link.threads.stream()).toList()),
              RecordedWorkload.ofLink(
                  link.from.subject(), link.work.steps(), recording, outcome, recovery.size()),
              random);
      last = choice.next().filter(any -> link.from.story().size() < MAX_CUTS);
      findings.addAll(choice.findings());
      facts.put(CrashTotals.CUTS, CrashTotals.words(choice.verdicts()));
    }
    facts.put(
        "recovery",
        link.from.story().isEmpty()
            ? ""
            : Words.of(link.inBackground ? Recovery.BACKGROUND : Recovery.FOREGROUND));

    search.learn(
        campaign.record(
            number,
            round.change(),
            Words.of(outcome.status()),
            findings,
            outcome.duration(),
            facts));
    coverageTracker.saveIfDue(campaign);
  }

  private Optional<Link> draw(SplittableRandom random) {
    Subject any = List.copyOf(bases.keySet()).get(random.nextInt(bases.size()));
    Cut from = last.orElseGet(() -> Cut.none(any, requireNonNull(bases.get(any))));
    boolean inBackground = background && random.nextBoolean() && from.allowsBackgroundFsck();
    boolean failing = random.nextInt(FAILING_ODDS) == 0;
    boolean threaded = vm.runsThreads() && !failing && random.nextInt(THREADS_ODDS) == 0;
    List<String> circumstances =
        List.of(
            inBackground ? "in the background" : "in the foreground",
            failing ? "failing" : "steady");
    return search
        .draw(from.image(), Words.of(from.subject()), circumstances, failing, random)
        .map(
            work ->
                new Link(
                    from,
                    inBackground,
                    failing,
                    work,
                    threaded
                        ? RacePlan.calls(
                            GuestOs.of(vm.kernel().system()),
                            requireNonNull(bases.get(from.subject())),
                            random)
                        : List.of()));
  }

  private static List<Step> recoveryOf(Link link) {
    List<Step> steps = new ArrayList<>(List.of(link.from.subject().mount()));
    if (!link.from.story().isEmpty()) {
      steps.add(
          link.inBackground ? 1 : 0, Step.of(Operation.FSCK, link.inBackground ? "-pB" : "-p"));
    }
    link.from.promises().forEach(promise -> steps.add(promise.check()));
    return steps;
  }

  /** After failed writes nothing is asked until the next recovery. */
  private static Round roundOf(Link link, List<Step> recovery) {
    List<Step> steps = new ArrayList<>(recovery);
    steps.addAll(Promise.marked(link.work.steps()));
    steps.addAll(link.threads);
    steps.addAll(
        link.failing
            ? List.of(Step.of(Operation.FORCE_UMOUNT))
            : List.of(Step.of(Operation.UMOUNT), Step.of(Operation.FSCK, "-fn")));
    Round round =
        Round.of(new Workload(link.from.image().fork(), steps, false), link.from.change())
            .after(link.from.cuts());
    return link.failing
        ? round.demanding(Demand.DATA_INTACT)
        : link.from.story().isEmpty()
            ? round.demanding(Demand.FSCK_HOLDS)
            : round.demanding(Demand.RECOVERS, Demand.DATA_INTACT);
  }

  /** The checks of promised files are no part of the story. */
  private static String describe(List<Step> recovery, List<Step> work) {
    return Stream.concat(
            recovery.stream()
                .filter(
                    step ->
                        step.operation() == Operation.MOUNT || step.operation() == Operation.FSCK),
            work.stream())
        .map(Step::toString)
        .collect(Collectors.joining("; ", "", "; umount"));
  }
}
