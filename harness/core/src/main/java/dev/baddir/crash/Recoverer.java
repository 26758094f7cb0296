package dev.baddir.crash;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.Reduction;
import dev.baddir.internal.guest.DiskJudge;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/** Has the guest recover some of the crash states that were examined. */
final class Recoverer {
  /** Each hang costs a time limit, so background fsck is left alone once it has hung this often. */
  private static final int HANGS_TOLERATED = 2;

  private static final int CUTS_IN_RECOVERY = 50;
  private static final Duration SHRINKING_BUDGET = Duration.ofSeconds(75);

  private final Examiner examiner;
  private final Campaign campaign;
  private final Experiment experiment;
  private final int nice;
  private final Set<String> recoveredInFull = ConcurrentHashMap.newKeySet();
  private final AtomicInteger hangs = new AtomicInteger();

  Recoverer(Examiner examiner, int nice) {
    this.examiner = examiner;
    this.campaign = examiner.campaign;
    this.experiment = examiner.experiment;
    this.nice = nice;
  }

  /** Recovers about this many states, evenly spread, and then every suspect one. */
  void recover(int sample, boolean background) {
    long stride = sample == 0 ? Long.MAX_VALUE : Math.max(1, examiner.states / sample);
    Predicate<CrashState> sampled = state -> state.number() % stride == stride / 2;
    work(sampled, background);
    work(sampled.negate().and(state -> examiner.suspects.get((int) state.number())), background);
  }

  private void work(Predicate<CrashState> wanted, boolean background) {
    Iterator<CrashState> all = experiment.recording().states(examiner.model).iterator();
    Map<Long, CrashState> inHand = new ConcurrentHashMap<>();
    campaign.work(
        () -> {
          synchronized (all) {
            while (all.hasNext()) {
              CrashState state = all.next();
              if (examiner.owns(state) && wanted.test(state)) {
                // Never logged as a trial, so the campaign hands it back if the guest is lost.
                inHand.put(-examiner.numberOf(state), state);
                return OptionalLong.of(-examiner.numberOf(state));
              }
            }
            return OptionalLong.empty();
          }
        },
        vm ->
            number -> {
              recover(vm, requireNonNull(inHand.get(number)), background);
              inHand.remove(number);
            });
  }

  private void recover(Vm vm, CrashState state, boolean background) {
    Snapshot image = state.disk().snapshot();
    Experiment.Ruling ruling = experiment.judge(state, image);
    boolean unclean = ruling.judge().flagFault().isPresent();
    // Where nothing promised a safe state, it is enough to hear what fsck makes of it.
    boolean excused = ruling.isSuspect() && !experiment.subject().promisesSafeStates();
    boolean inFull =
        !ruling.isSuspect()
            || (!excused
                && recoveredInFull.add(ruling.judge().gravestRule() + ruling.broken().isPresent()));
    List<Promise> promises = ruling.broken().isPresent() ? List.of() : experiment.promisesIn(state);
    long number = examiner.numberOf(state);
    for (Recovery recovery : Recovery.values()) {
      number += Examiner.MAX_STATES;
      boolean applies =
          recovery == Recovery.FOREGROUND
              || (inFull
                  && (!recovery.isBackground()
                      || (background && unclean && hangs.get() < HANGS_TOLERATED)));
      if (applies && !campaign.isDone(number) && !campaign.isOver()) {
        Snapshot start =
            recovery == Recovery.INTERRUPTED ? cutDuringRecovery(vm, state, image) : image;
        String change =
            examiner.describe(state)
                + (recovery == Recovery.INTERRUPTED ? ", and again during fsck" : "");
        Round round =
            excused
                ? Recovery.secondOpinion(start, change)
                : recovery.of(start, change, promises, nice);
        run(vm, number, recovery, round, ruling.judge().verdict());
      }
    }
  }

  /** A state that a second cut leaves during fsck: an unsafe one if there is any. */
  private Snapshot cutDuringRecovery(Vm vm, CrashState state, Snapshot image) {
    VirtualDisk disk = image.fork();
    disk.startRecording();
    vm.attempt(Workload.of(disk, "fsck -p"), Experiment.limitFor(vm));
    List<Snapshot> cuts = new ArrayList<>();
    disk.stopRecording()
        .states(examiner.model.limit(experiment.subject() == Subject.EXT3 ? 4 : CUTS_IN_RECOVERY))
        .forEach(cut -> cuts.add(cut.disk().snapshot()));
    return cuts.stream()
        .filter(cut -> DiskJudge.afterCut(cut).verdict() == Verdict.UNSAFE)
        .findFirst()
        .orElse(cuts.get(new Random(state.number()).nextInt(cuts.size())));
  }

  private void run(Vm vm, long number, Recovery recovery, Round round, Verdict verdict) {
    Outcome outcome = round.run(vm, vm.usualLimit().dividedBy(3));
    hangs.addAndGet(outcome.status() == Outcome.Status.HANG ? 1 : 0);
    for (Finding finding :
        campaign.report(vm, number, List.of(new Case.Reproduction(Case.of(round), outcome)))) {
      boolean fatal = finding.kind() == Finding.Kind.HANG || finding.kind() == Finding.Kind.PANIC;
      if (fatal && recovery != Recovery.INTERRUPTED && campaign.claim(finding.title())) {
        shrinkWorkload(vm, recovery, finding)
            .ifPresent(small -> campaign.replace(vm, finding.title(), Case.of(small)));
      }
    }
    Optional<StepResult> preen =
        outcome.steps().stream().findFirst().filter(any -> recovery == Recovery.FOREGROUND);
    campaign.record(
        number,
        round.change(),
        Words.of(outcome.status()),
        outcome.findings(),
        outcome.duration(),
        Map.of(
            "recovery",
            Words.of(recovery),
            "verdict",
            Words.of(verdict),
            "preen",
            preen.map(result -> result.status() <= 1 ? "repaired" : "gave up").orElse("")));
  }

  /** Finds the fewest steps after which some power cut still leads a recovery to this finding. */
  private Optional<Round> shrinkWorkload(Vm vm, Recovery recovery, Finding finding) {
    long deadline = System.nanoTime() + SHRINKING_BUDGET.toNanos();
    AtomicReference<Round> smallest = new AtomicReference<>();
    Reduction.of(
        experiment.steps(),
        steps -> {
          Optional<Round> round =
              worstCut(vm, steps, recovery)
                  .filter(
                      candidate ->
                          candidate.run(vm, vm.usualLimit().dividedBy(6)).shows(finding.title()));
          round.ifPresent(smallest::set);
          return round.isPresent();
        },
        () -> System.nanoTime() > deadline || campaign.isOver());
    return Optional.ofNullable(smallest.get());
  }

  /** Records some steps, and cuts where that leaves the most for fsck to do. */
  private Optional<Round> worstCut(Vm vm, List<Step> steps, Recovery recovery) {
    Workload workload =
        Experiment.workload(experiment.subject(), experiment.recording().base(), steps);
    workload.disk().startRecording();
    vm.attempt(workload, Experiment.limitFor(vm));
    return StreamSupport.stream(
            workload
                .disk()
                .stopRecording()
                .states(DiskModel.of(DiskModel.Ordering.PREFIX).limit(200))
                .spliterator(),
            false)
        .map(state -> Map.entry(state, DiskJudge.afterCut(state.disk().snapshot())))
        .filter(cut -> cut.getValue().verdict() != Verdict.UNSAFE)
        .max(Comparator.comparingInt(cut -> cut.getValue().problems().size()))
        .map(
            cut ->
                recovery.of(
                    cut.getKey().disk().snapshot(),
                    cut.getKey()
                        + " of: "
                        + Stream.concat(Stream.of(experiment.subject().mount()), steps.stream())
                            .map(Step::toString)
                            .collect(Collectors.joining("; "))
                        + "; umount",
                    List.of(),
                    nice));
  }
}
