package dev.baddir.crash;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Shard;
import dev.baddir.triage.Finding;
import dev.baddir.workload.PowerCut;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;

/** Takes one recording's crash states through the checker, on the host. */
final class StateChecker {
  /** A state's number is below this. A recovery's is its state's plus a multiple of this. */
  static final long MAX_STATES = 10_000_000;

  final Campaign campaign;
  private final Shard shard;
  final RecordedWorkload recorded;
  final DiskModel model;
  private final long firstNumber;

  final BitSet suspects = new BitSet();

  long states;

  StateChecker(
      Campaign campaign,
      Shard shard,
      RecordedWorkload recorded,
      DiskModel model,
      long firstNumber) {
    this.campaign = campaign;
    this.shard = shard;
    this.recorded = recorded;
    this.model = model;
    this.firstNumber = firstNumber;
  }

  long numberOf(CrashState state) {
    return firstNumber + state.number();
  }

  String describe(CrashState state) {
    return recorded.name() + ": " + state;
  }

  List<PowerCut> cuts() {
    return List.of(recorded.subject().cut(model, !recorded.isSteady()));
  }

  boolean owns(CrashState state) {
    return shard.owns(numberOf(state));
  }

  void judgeAll() {
    for (CrashState state : recorded.recording().states(model)) {
      if (campaign.isOver()) {
        return;
      }
      states++;
      if (owns(state)) {
        judge(state);
      }
    }
  }

  private void judge(CrashState state) {
    long started = System.nanoTime();
    Snapshot image = state.disk().snapshot();
    RecordedWorkload.Ruling ruling = recorded.judge(state, image);
    suspects.set((int) state.number(), ruling.isSuspect());
    if (campaign.isDone(numberOf(state))) {
      return;
    }
    Duration duration = Duration.ofNanos(System.nanoTime() - started);
    Map<Finding, Optional<Round>> found =
        suspicions(recorded, state, ruling, describe(state), campaign::isNew);
    found.forEach((finding, round) -> round.ifPresent(wanted -> report(state, finding, wanted)));
    campaign.record(
        numberOf(state),
        describe(state),
        Words.of(ruling.judge().verdict()),
        List.copyOf(found.keySet()),
        duration,
        Map.of(
            "recording",
            recorded.name(),
            "writes",
            String.valueOf(state.writesIssued()),
            "flags",
            ruling.judge().flagFault().orElse("")));
  }

  /** What is wrong with a state. Each finding that is wanted comes with the round that shows it. */
  static Map<Finding, Optional<Round>> suspicions(
      RecordedWorkload recorded,
      CrashState state,
      RecordedWorkload.Ruling ruling,
      String change,
      Predicate<String> wanted) {
    Map<Finding, Optional<Round>> found = new LinkedHashMap<>();
    ruling
        .judge()
        .unsafeState()
        .ifPresent(
            finding ->
                found.put(
                    finding,
                    Optional.of(finding.title())
                        .filter(wanted)
                        .map(
                            any -> {
                              String blame =
                                  ruling.judge().gravestRule().equals("unreadable")
                                      ? ""
                                      : Blame.of(recorded.recording(), state)
                                          .map(writes -> ": " + writes)
                                          .orElse("");
                              return Round.of(Workload.of(state.disk()), change + blame)
                                  .demanding(Demand.SAFE_IMAGE);
                            })));
    ruling
        .broken()
        .ifPresent(
            promise -> {
              Finding finding = Demand.lostData(promise.check());
              found.put(
                  finding,
                  Optional.of(finding.title())
                      .filter(wanted)
                      .map(
                          any ->
                              Recovery.afterFullRepair(state.disk().snapshot(), change, promise)));
            });
    return found;
  }

  private void report(CrashState state, Finding finding, Round round) {
    campaign.withVm(
        vm -> {
          campaign.report(
              vm, numberOf(state), finding, "", Case.of(round.after(cuts())), List.of());
          return vm;
        });
  }
}
