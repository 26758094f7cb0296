package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Experiment;
import dev.baddir.internal.verdict.Replay;
import dev.baddir.internal.verdict.Verdict;
import dev.baddir.run.Case;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * One kernel and its fsck, on which saved findings are tried. Its folder is a run's, and holds what
 * shows on the way.
 */
final class TestedSystem implements AutoCloseable {
  /** A search is given twice the time that it took to come upon a finding, and this. */
  private static final Duration SEARCH_MARGIN = Duration.ofMinutes(2);

  final Campaign campaign;

  /**
   * Findings of one crash study share the folders of its reruns, and each resumes the one before.
   */
  private final Map<List<Object>, Path> reruns = new HashMap<>();

  TestedSystem(RunOptions options, String job) {
    this.campaign = new Campaign(options, job, Map.of());
  }

  /** For replays alone, which a stop of the whole job ends too. */
  static TestedSystem in(Path folder, VmOptions vm, RunOptions whole) {
    return new TestedSystem(
        RunOptions.of(vm.pinned(), folder).seed(0).control(whole.control().nested()), "replay");
  }

  Kernel kernel() {
    return campaign.kernel();
  }

  void checkSystemOf(SavedFinding saved) {
    if (saved.kernel().system() != kernel().system()) {
      throw new HarnessException(
          "%s is a finding of %s, and the guest is not: choose another with --guest"
              .formatted(saved.folder(), Words.of(saved.kernel().system())));
    }
  }

  /**
   * By a case of the finding's, or by its crash study if that case could say nothing of this
   * kernel.
   */
  Verdict judge(
      SavedFinding saved, Supplier<Case> input, Supplier<Optional<TestedSystem>> control) {
    if (!Regression.canReplay(saved)) {
      return judgeByItsStudy(saved, control);
    }
    return judge(
        saved, system -> new Replay(system.campaign.guests(), saved, input.get()), control);
  }

  Verdict judgeByItsStudy(SavedFinding saved, Supplier<Optional<TestedSystem>> control) {
    return judge(saved, system -> system.new CrashRerun(saved), control);
  }

  private Verdict judge(
      SavedFinding saved,
      Function<TestedSystem, Experiment> experiment,
      Supplier<Optional<TestedSystem>> control) {
    return Verdict.of(saved, () -> experiment.apply(this), () -> control.get().map(experiment));
  }

  /**
   * What a power cut leaves is the work of the kernel that wrote it, so one try is a whole study.
   */
  private final class CrashRerun implements Experiment {
    private final SavedFinding saved;

    CrashRerun(SavedFinding saved) {
      this.saved = saved;
    }

    @Override
    public Attempts.Attempt attempt(int number) {
      RunOptions own = campaign.options();
      Path folder =
          reruns.computeIfAbsent(
              List.of(saved.parameters(), saved.seed(), number),
              any -> own.out().resolve("study-" + reruns.size()));
      RunOptions options =
          RunOptions.of(own.vm(), folder).seed(saved.seed()).control(own.control().nested());
      Duration searching = SEARCH_MARGIN.plusSeconds(2 * (long) saved.second());
      Run run =
          CrashStudy.again(
              options, saved.parameters(), searching, found -> saved.recursAs(found.finding()));
      List<SavedFinding> seen =
          run.findings().stream().filter(found -> saved.recursAs(found.finding())).toList();
      List<Finding> same =
          seen.stream().filter(SavedFinding::counts).map(SavedFinding::finding).toList();
      // A sighting that never came back neither shows the finding nor rules it out.
      Outcome.Status status =
          isStopped() || run.trials() == 0 || same.size() < seen.size()
              ? Outcome.Status.BLOCKED
              : Outcome.Status.SURVIVED;
      return new Attempts.Attempt(
          saved.load(),
          new Outcome(status, same, List.of(), "", List.of(), Duration.ZERO),
          TimeLimit.FULL,
          same.stream().findFirst());
    }

    @Override
    public Kernel kernel() {
      return campaign.kernel();
    }

    @Override
    public boolean isStopped() {
      return campaign.isOver();
    }

    @Override
    public boolean hasStoredRate() {
      return false;
    }
  }

  /** Confirms and minimises what a try saw. Empty if that does not come back. */
  Optional<SavedFinding> followUp(Attempts.Attempt attempt) {
    Finding seen = attempt.seen().orElseThrow();
    campaign.report(0, seen, attempt.outcome().console(), attempt.input());
    return campaign.saved(seen).filter(SavedFinding::counts);
  }

  @Override
  public void close() {
    campaign.close();
  }
}
