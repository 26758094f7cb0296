package dev.baddir.internal.crash;

import dev.baddir.HarnessException;
import dev.baddir.disk.CrashState;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Guarantee;
import dev.baddir.internal.oracle.DataOracle;
import dev.baddir.internal.oracle.DiskJudge;
import dev.baddir.internal.oracle.Promises;
import dev.baddir.internal.oracle.Volumes;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.internal.profile.Recipe;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.StepResult;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/**
 * A recording of some work, and what each of its crash states has to hold.
 *
 * @param cuts those that lead to any of its states, its own last
 */
public record RecordedWork(
    Recipe recipe, Recording recording, Promises promises, List<PowerCut> cuts) {
  /** The mark that keeps a step's result in a write log starts so. */
  private static final String RESULT = "result ";

  private static final int MAX_ANSWER_CHARS = 500;

  /**
   * What the host makes of a state.
   *
   * @param checks steps that read back what was promised
   * @param broken the one of those that the state would fail
   */
  record JudgedState(
      CrashState state, Snapshot image, DiskJudge judge, List<Step> checks, Optional<Step> broken) {
    boolean isSuspect() {
      return judge.verdict() == Verdict.UNSAFE || broken.isPresent();
    }
  }

  /** The recording of an outcome with its results, so that the log alone says what was promised. */
  public static Recording logOf(Outcome outcome) {
    Recording recording =
        outcome
            .disks()
            .recording()
            .orElseThrow(
                () -> new HarnessException("the guest failed before the workload: " + outcome));
    Stream<Recording.Mark> results =
        outcome.steps().stream()
            .map(
                result ->
                    new Recording.Mark(
                        RESULT
                            + result.status()
                            + " "
                            + StringUtils.left(result.output(), MAX_ANSWER_CHARS)));
    return new Recording(
        recording.base(), Stream.concat(recording.events().stream(), results).toList());
  }

  /**
   * Works out what a round has promised at each point of its log.
   *
   * @param start the index of the first step of the work. The earlier ones leave the disk mounted.
   */
  public static RecordedWork of(
      Recipe recipe, GuestOs os, DiskModel disk, Round round, Recording log, int start) {
    List<Step> steps = round.steps();
    List<StepResult> results = new ArrayList<>();
    for (Recording.Event event : log.events()) {
      if (event instanceof Recording.Mark mark
          && mark.name().matches("(?s)" + RESULT + "-?\\d{1,9} .*")
          && results.size() < steps.size()) {
        String[] words = mark.name().split(" ", 3);
        results.add(
            new StepResult(
                steps.get(results.size()),
                Integer.parseInt(words[1]),
                words[2],
                Duration.ZERO,
                0,
                0,
                0));
      }
    }
    if (results.isEmpty()) {
      results.addAll(resultsByMarks(steps, log));
    }
    Promises promises =
        Volumes.of(imageBefore(start, log), steps)
            .map(
                volume -> {
                  FileSystemModel model =
                      new FileSystemModel(os.semantics(), volume).watchingDurability(true);
                  steps.subList(0, start).stream()
                      .filter(step -> step.operation() == Operation.MOUNT)
                      .forEach(model::sketch);
                  return Promises.of(model, results, start);
                })
            .orElse(Promises.NONE);
    boolean failsWrites = steps.stream().anyMatch(step -> step.operation() == Operation.FAULT);
    PowerCut own = new PowerCut(disk.ordering(), recipe.metadata.orElseThrow(), failsWrites);
    return new RecordedWork(
        recipe,
        log,
        promises,
        Stream.concat(round.origin().cuts().stream(), Stream.of(own)).toList());
  }

  /**
   * A log with no results has a mark before each step but the first, and one for each that failed.
   */
  private static List<StepResult> resultsByMarks(List<Step> steps, Recording log) {
    Predicate<String> has = name -> log.events().contains(new Recording.Mark(name));
    return IntStream.range(0, steps.size())
        .takeWhile(i -> i == 0 || has.test(Vm.markBefore(i)))
        .mapToObj(
            i ->
                new StepResult(
                    steps.get(i),
                    has.test(Vm.markBefore(i) + " failed") ? 1 : 0,
                    "",
                    Duration.ZERO,
                    0,
                    0,
                    0))
        .toList();
  }

  /** The disk as it was when the step with this index began. */
  static Snapshot imageBefore(int step, Recording log) {
    VirtualDisk disk = log.base().fork();
    log.events().stream()
        .takeWhile(event -> step > 0 && !event.equals(new Recording.Mark(Vm.markBefore(step))))
        .filter(Recording.Write.class::isInstance)
        .forEach(write -> ((Recording.Write) write).applyTo(disk));
    return disk.snapshot();
  }

  /** Only a promise that a guest can check too counts, as a finding has to be confirmed there. */
  JudgedState judge(CrashState state) {
    Map<Guarantee, Step> checks = new LinkedHashMap<>();
    for (Guarantee guarantee : promises.bindingIn(state)) {
      guarantee.syncedStart().ifPresent(start -> checks.put(start, DataOracle.checkOf(start)));
    }
    Snapshot image = state.disk().snapshot();
    Promises.Examination seen = Promises.examine(image, List.copyOf(checks.keySet()));
    return new JudgedState(
        state,
        image,
        seen.judge().get(),
        checks.values().stream().distinct().toList(),
        seen.broken().flatMap(broken -> broken.keySet().stream().findFirst()).map(checks::get));
  }

  /** A state's image, with no steps yet. */
  Round roundOn(Snapshot image, String change) {
    return new Round(image, recipe.type, Round.AS_GIVEN, List.of(), false, Set.of())
        .saying(change)
        .after(cuts);
  }

  /** Returns what is wrong with a state, and reports what is new of that. */
  List<Finding> report(Campaign campaign, long number, JudgedState ruling, String change) {
    Optional<Finding> unsafe = ruling.judge.unsafeState();
    Optional<Finding> lost = ruling.broken.map(DataOracle::lostData);
    if (unsafe.isPresent() && campaign.isNew(unsafe.get().title())) {
      String blame = Blame.of(recording, ruling.state).map(writes -> ": " + writes).orElse("");
      campaign.report(
          number,
          unsafe.get(),
          "",
          Case.of(roundOn(ruling.image, change + blame).demanding(Demand.SAFE_IMAGE)));
    }
    if (lost.isPresent() && campaign.isNew(lost.get().title())) {
      // The data is lost even after the most thorough repair.
      List<Step> steps =
          List.of(
              Step.of(Operation.FSCK, "-fy"),
              Step.of(Operation.MOUNT, "ro"),
              ruling.broken.orElseThrow(),
              Step.of(Operation.UMOUNT));
      campaign.report(
          number,
          lost.get(),
          "",
          Case.of(roundOn(ruling.image, change).withSteps(steps).demanding(Demand.DATA_INTACT)));
    }
    return Stream.concat(unsafe.stream(), lost.stream()).toList();
  }
}
