package dev.baddir.crash;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;

/** Has the guest recover some of the crash states that were examined. */
final class Recoverer {
  /** Each hang costs a time limit, so background fsck is left alone once it has hung this often. */
  private static final int HANGS_TOLERATED = 2;

  private static final int CUTS_IN_RECOVERY = 50;

  private final StateChecker stateChecker;
  private final Campaign campaign;
  private final RecordedWorkload recorded;
  private final int nice;
  private final Set<String> recoveredInFull = ConcurrentHashMap.newKeySet();

  /** The panics and hangs of recoveries, each with the way of recovering that first showed it. */
  private final Map<Finding, Recovery> fatal = new ConcurrentHashMap<>();

  private final AtomicInteger hangs = new AtomicInteger();

  Recoverer(StateChecker stateChecker, int nice) {
    this.stateChecker = stateChecker;
    this.campaign = stateChecker.campaign;
    this.recorded = stateChecker.recorded;
    this.nice = nice;
  }

  /** Recovers about this many states, evenly spread, and then every suspect one. */
  void recover(int sample, boolean background) {
    long stride = sample == 0 ? Long.MAX_VALUE : Math.max(1, stateChecker.states / sample);
    Predicate<CrashState> sampled = state -> state.number() % stride == stride / 2;
    work(sampled, background);
    work(
        sampled.negate().and(state -> stateChecker.suspects.get((int) state.number())), background);
    fatal.forEach(
        (finding, recovery) -> {
          if (!campaign.isOver() && campaign.claim(finding.title())) {
            campaign.withVm(
                vm ->
                    new WorkloadShrinker(vm, campaign, stateChecker, nice)
                        .shrink(finding, recovery));
          }
        });
  }

  private void work(Predicate<CrashState> wanted, boolean background) {
    Iterator<CrashState> all = recorded.recording().states(stateChecker.model).iterator();
    Map<Long, CrashState> inHand = new ConcurrentHashMap<>();
    campaign.work(
        () -> {
          synchronized (all) {
            while (all.hasNext()) {
              CrashState state = all.next();
              if (stateChecker.owns(state) && wanted.test(state)) {
                // Never logged as a trial, so the campaign hands it back if the guest is lost.
                inHand.put(-stateChecker.numberOf(state), state);
                return OptionalLong.of(-stateChecker.numberOf(state));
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
    RecordedWorkload.Ruling ruling = recorded.judge(state, image);
    boolean unclean = ruling.judge().flagFault().isPresent();
    // Where nothing promised a safe state, it is enough to hear what fsck makes of it.
    boolean excused = ruling.isSuspect() && !recorded.subject().promisesSafeStates();
    boolean inFull =
        !ruling.isSuspect()
            || (!excused
                && recoveredInFull.add(ruling.judge().gravestRule() + ruling.broken().isPresent()));
    List<Promise> promises = ruling.broken().isPresent() ? List.of() : recorded.promisesIn(state);
    long number = stateChecker.numberOf(state);
    for (Recovery recovery : Recovery.values()) {
      number += StateChecker.MAX_STATES;
      boolean applies =
          recovery == Recovery.FOREGROUND
              || (inFull
                  && (!recovery.isBackground()
                      || (background && unclean && hangs.get() < HANGS_TOLERATED)));
      if (applies && !campaign.isDone(number) && !campaign.isOver()) {
        Snapshot start =
            recovery == Recovery.INTERRUPTED ? cutDuringRecovery(vm, state, image) : image;
        String change =
            stateChecker.describe(state)
                + (recovery == Recovery.INTERRUPTED ? ", and again during fsck" : "");
        Round round =
            excused
                ? Recovery.secondOpinion(start, change)
                : recovery.of(start, change, promises, nice);
        run(vm, number, recovery, round.after(stateChecker.cuts()), ruling.judge().verdict());
      }
    }
  }

  /** A state that a second cut leaves during fsck: an unsafe one if there is any. */
  private Snapshot cutDuringRecovery(Vm vm, CrashState state, Snapshot image) {
    VirtualDisk disk = image.fork();
    disk.startRecording();
    vm.attempt(Workload.of(disk, "fsck -p"), RecordedWorkload.limitFor(vm));
    List<Snapshot> cuts = new ArrayList<>();
    disk.stopRecording()
        .states(stateChecker.model.limit(recorded.subject() == Subject.EXT3 ? 4 : CUTS_IN_RECOVERY))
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
      if ((finding.kind() == Finding.Kind.HANG || finding.kind() == Finding.Kind.PANIC)
          && recovery != Recovery.INTERRUPTED) {
        fatal.putIfAbsent(finding, recovery);
      }
    }
    int good =
        GuestOs.of(vm.kernel().system()).driver(recorded.subject().type()).highestGoodStatus();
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
            preen.map(result -> result.status() <= good ? "repaired" : "gave up").orElse("")));
  }
}
