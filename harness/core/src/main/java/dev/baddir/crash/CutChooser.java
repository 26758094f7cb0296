package dev.baddir.crash;

import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.internal.Words;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import dev.baddir.workload.PowerCut;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/**
 * Judges the cuts in one link of a {@link CutChain} on the host, and picks the one to go on from.
 */
final class CutChooser {
  /** e2fsck takes tens of milliseconds for a state, and the Java checker less than one. */
  private static final int SLOW_STATES = 6;

  private final Campaign campaign;
  private final DiskModel model;

  /** How often each sort of state has been picked. */
  private final Map<String, Integer> picked = new ConcurrentHashMap<>();

  /**
   * @param verdicts how many states had each
   */
  record Choice(Optional<Cut> next, Map<String, Long> verdicts, List<Finding> findings) {}

  CutChooser(Campaign campaign, DiskModel model) {
    this.campaign = campaign;
    this.model = model;
  }

  /** The sort of state that has been recovered least is the one that is picked. */
  Choice choose(
      Vm vm,
      long number,
      Cut from,
      String work,
      RecordedWorkload recorded,
      SplittableRandom random) {
    Map<String, Long> verdicts = new TreeMap<>();
    Map<String, Finding> findings = new TreeMap<>();
    Optional<Cut> next = Optional.empty();
    String sort = "";
    double least = Double.MAX_VALUE;

    long limit =
        from.subject() == Subject.EXT3 ? Math.min(SLOW_STATES, model.limit()) : model.limit();
    List<PowerCut> cuts =
        Stream.concat(
                from.cuts().stream(), Stream.of(from.subject().cut(model, !recorded.isSteady())))
            .toList();
    boolean answerable = recorded.isSteady() && recorded.startsSafe();
    for (CrashState state :
        recorded.recording().states(model.limit(limit).seed(random.nextLong()))) {
      Snapshot image = state.disk().snapshot();
      RecordedWorkload.Ruling ruling = recorded.judge(state, image);
      boolean working = state.follows(Promise.FIRST_MARK);
      verdicts.merge(Words.of(ruling.judge().verdict()), 1L, Long::sum);
      List<String> story =
          Stream.concat(
                  from.story().stream(),
                  Stream.of(working ? work + "; " + state : "during the recovery, " + state))
              .toList();
      Cut cut =
          new Cut(
              from.subject(),
              image,
              state.mayFollow(Promise.FIRST_MARK) ? recorded.promisesIn(state) : from.promises(),
              story,
              cuts);
      // fsck promises no order for its own writes. That it can be run again is for the guest to
      // show.
      if (working && ruling.isSuspect() && answerable) {
        StateChecker.suspicions(
                recorded,
                state,
                ruling,
                cut.change(),
                title -> !findings.containsKey(title) && campaign.isNew(title))
            .forEach(
                (finding, round) -> {
                  findings.put(finding.title(), finding);
                  round.ifPresent(
                      wanted ->
                          campaign.report(
                              vm, number, finding, "", Case.of(wanted.after(cuts)), List.of()));
                });
      }
      String itsSort =
          from.subject()
              + " "
              + working
              + recorded.isSteady()
              + ruling.judge().rules()
              + ruling.judge().flagFault()
              + cut.promises().isEmpty();
      double rank = picked.getOrDefault(itsSort, 0) + random.nextDouble();
      if (state.writesIssued() > 0 && ruling.broken().isEmpty() && rank < least) {
        least = rank;
        sort = itsSort;
        next = Optional.of(cut);
      }
    }
    picked.merge(sort, 1, Integer::sum);
    return new Choice(next, verdicts, List.copyOf(findings.values()));
  }
}
