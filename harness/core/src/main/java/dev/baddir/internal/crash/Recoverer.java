package dev.baddir.internal.crash;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.profile.Profile;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;

/**
 * Takes one recording's crash states through the checker on the host, and has the guest recover
 * some.
 */
public final class Recoverer {
  /** A state's number is below this. A recovery's is its state's plus a multiple of this. */
  public static final long MAX_STATES = 10_000_000;

  /** Each hang costs a time limit, so background fsck is left alone once it has hung this often. */
  private static final int HANGS_TOLERATED = 2;

  private static final int CUTS_IN_RECOVERY = 50;

  private final Campaign campaign;
  private final String name;
  private final RecordedWork recorded;
  private final DiskModel model;
  private final long firstNumber;
  private final BitSet suspects = new BitSet();
  private final Set<String> recoveredInFull = ConcurrentHashMap.newKeySet();
  private final AtomicInteger hangs = new AtomicInteger();
  private long states;

  public Recoverer(
      Campaign campaign, String name, RecordedWork recorded, DiskModel model, long firstNumber) {
    this.campaign = campaign;
    this.name = name;
    this.recorded = recorded;
    this.model = model;
    this.firstNumber = firstNumber;
  }

  private boolean owns(CrashState state) {
    return campaign.options().shard().owns(firstNumber + state.number());
  }

  /** Gives each state its verdict, with no guest. */
  public void judgeAll() {
    for (Iterator<CrashState> all = recorded.recording().states(model).iterator();
        all.hasNext() && !campaign.isOver();
        states++) {
      CrashState state = all.next();
      long number = firstNumber + state.number();
      long started = System.nanoTime();
      if (!owns(state)) {
        continue;
      }
      RecordedWork.JudgedState ruling = recorded.judge(state);
      Duration duration = Duration.ofNanos(System.nanoTime() - started);
      suspects.set((int) state.number(), ruling.isSuspect());
      if (!campaign.isDone(number)) {
        campaign.record(
            number,
            name + ": " + state,
            Words.of(ruling.judge().verdict()),
            recorded.report(campaign, number, ruling, name + ": " + state),
            duration,
            Map.of(
                "recording",
                name,
                "writes",
                String.valueOf(state.writesIssued()),
                "flags",
                ruling.judge().flagFault().orElse("")));
      }
    }
  }

  /** Recovers about this many states, evenly spread, and then every suspect one. */
  public void recover(int sample, boolean background, int nice) {
    long stride = sample == 0 ? Long.MAX_VALUE : Math.max(1, states / sample);
    Predicate<CrashState> sampled = state -> state.number() % stride == stride / 2;
    Iterator<CrashState> all =
        Stream.of(sampled, sampled.negate().and(state -> suspects.get((int) state.number())))
            .flatMap(
                wanted ->
                    StreamSupport.stream(recorded.recording().states(model).spliterator(), false)
                        .filter(wanted.and(this::owns)))
            .iterator();
    Map<Long, CrashState> inHand = new ConcurrentHashMap<>();
    campaign.work(
        () -> {
          synchronized (all) {
            Optional<CrashState> next = all.hasNext() ? Optional.of(all.next()) : Optional.empty();
            // No trial is logged under this number, so the campaign hands it back if the guest is
            // lost.
            next.ifPresent(state -> inHand.put(-state.number(), state));
            return next.stream().mapToLong(state -> -state.number()).findFirst();
          }
        },
        (vm, number) -> {
          recover(
              vm,
              requireNonNull(inHand.get(number)),
              background && recorded.recipe().allowsBackgroundFsck,
              nice);
          inHand.remove(number);
        });
  }

  private void recover(Vm vm, CrashState state, boolean background, int nice) {
    RecordedWork.JudgedState ruling = recorded.judge(state);
    // Where nothing promised a safe state, it is enough to hear what fsck makes of it.
    boolean excused = ruling.isSuspect() && !recorded.recipe().promisesSafeStates();
    boolean inFull =
        !ruling.isSuspect()
            || (!excused
                && recoveredInFull.add(ruling.judge().gravestRule() + ruling.broken().isPresent()));
    long number = firstNumber + state.number();
    for (Recovery recovery : Recovery.values()) {
      number += MAX_STATES;
      boolean mayBeInBackground =
          background && ruling.judge().flagFault().isPresent() && hangs.get() < HANGS_TOLERATED;
      if ((recovery == Recovery.FOREGROUND
              || (inFull && (!recovery.isBackground() || mayBeInBackground)))
          && !campaign.isDone(number)
          && !campaign.isOver()) {
        Round round = recorded.roundOn(ruling.image(), name + ": " + state);
        round =
            recovery == Recovery.INTERRUPTED ? cutDuringRecovery(vm, round, state.number()) : round;
        round =
            excused
                ? round.withSteps(Recovery.PREEN)
                : round
                    .withSteps(
                        recovery.steps(
                            ruling.broken().isPresent() ? List.of() : ruling.checks(), nice))
                    .demanding(Demand.RECOVERS, Demand.DATA_INTACT);
        run(vm, number, recovery, round, ruling.judge().verdict());
      }
    }
  }

  /** A state that a second cut leaves during fsck: an unsafe one if there is any. */
  private Round cutDuringRecovery(Vm vm, Round left, long seed) {
    List<Snapshot> cuts = new ArrayList<>();
    RecordedWork.logOf(left.withSteps(Recovery.PREEN).record(vm, vm.usualLimit().multipliedBy(2)))
        .states(model.limit(left.fileSystem().isUfs() ? CUTS_IN_RECOVERY : 4))
        .forEach(cut -> cuts.add(cut.disk().snapshot()));
    Snapshot worst =
        cuts.stream()
            .filter(cut -> DiskJudge.afterCut(cut).verdict() == Verdict.UNSAFE)
            .findFirst()
            .orElse(cuts.get(new Random(seed).nextInt(cuts.size())));
    return recorded.roundOn(worst, left.change() + ", and again during fsck");
  }

  private void run(Vm vm, long number, Recovery recovery, Round round, Verdict verdict) {
    Outcome outcome = round.run(vm, vm.usualLimit().dividedBy(3));
    hangs.addAndGet(outcome.status() == Outcome.Status.HANG ? 1 : 0);
    campaign.report(vm, number, Case.of(round), outcome, outcome.findings());
    int good = Profile.of(vm.kernel().system(), round.fileSystem()).highestGoodStatus();
    String preen =
        recovery != Recovery.FOREGROUND || outcome.steps().isEmpty()
            ? ""
            : outcome.steps().get(0).status() <= good ? "repaired" : "gave up";
    campaign.record(
        number,
        round.change(),
        Words.of(outcome.status()),
        outcome.findings(),
        outcome.duration(),
        Map.of("recovery", Words.of(recovery), "verdict", Words.of(verdict), "preen", preen));
  }
}
