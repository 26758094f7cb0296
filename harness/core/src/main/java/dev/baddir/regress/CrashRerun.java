package dev.baddir.regress;

import dev.baddir.crash.CrashSearch;
import dev.baddir.crash.CrashStudy;
import dev.baddir.run.Campaign;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;

/**
 * Does a finding's crash study or search again. What a power cut leaves is the work of the kernel
 * that wrote it, so the saved image says nothing of another kernel.
 */
final class CrashRerun {
  /** A search is given twice the time that it took to come upon a finding, and this. */
  private static final Duration SEARCH_MARGIN = Duration.ofMinutes(2);

  /** It is done up to this many times, if more trials are needed. */
  private static final int MAX_RUNS = 4;

  /**
   * In how many trials a finding showed.
   *
   * @param doubtful whether it was also seen and did not come back
   * @param isComplete whether the trials were those that found it, as those of a search never are
   */
  record Count(int sightings, int trials, boolean doubtful, boolean isComplete) {}

  private final RunOptions options;
  private final Campaign.Control control;
  private final Map<List<Object>, List<Run>> runs = new HashMap<>();

  CrashRerun(RunOptions options, Campaign.Control control) {
    this.options = options;
    this.control = control;
  }

  /**
   * Findings of one study share its rerun.
   *
   * @param trials how many to make if it stays silent
   */
  Count of(SavedFinding saved, int trials) {
    boolean recovers = saved.kind() == Finding.Kind.LOST_DATA;
    List<Object> key = List.of(saved.parameters(), saved.seed(), recovers);
    List<Run> done = runs.computeIfAbsent(key, any -> new ArrayList<>());
    boolean searches = CrashSearch.made(saved.parameters());
    Duration usual = SEARCH_MARGIN.plusSeconds(2 * (long) saved.second());
    while (true) {
      Count count = count(saved, done, !searches && !control.isStopped());
      boolean hadItsTime =
          searches
              ? done.stream().mapToDouble(Run::seconds).sum() >= usual.toSeconds()
              : !done.isEmpty();
      if (count.sightings > 0
          || control.isStopped()
          || done.size() >= MAX_RUNS
          || (hadItsTime && count.trials >= trials)) {
        return count;
      }
      RunOptions folder =
          options.out(options.out().resolve("study-" + UUID.randomUUID())).seed(saved.seed());
      done.add(
          searches
              ? CrashSearch.of(folder.duration(usual), saved.parameters())
                  .control(control.nested())
                  .run()
              : study(folder, saved, recovers));
    }
  }

  private Run study(RunOptions folder, SavedFinding saved, boolean recovers) {
    CrashStudy again =
        CrashStudy.of(folder, saved.parameters()).background(false).control(control.nested());
    return (recovers ? again : again.sample(0)).run();
  }

  private static Count count(SavedFinding saved, List<Run> runs, boolean isComplete) {
    List<SavedFinding> same =
        runs.stream()
            .flatMap(run -> run.findings().stream())
            .filter(found -> saved.recursAs(found.finding()))
            .toList();
    Set<String> titles =
        same.stream()
            .filter(SavedFinding::counts)
            .map(SavedFinding::title)
            .collect(Collectors.toSet());
    AtomicInteger sightings = new AtomicInteger();
    for (Run run : runs) {
      run.forEachTrial(
          trial -> sightings.addAndGet(Collections.disjoint(trial.titles(), titles) ? 0 : 1));
    }
    int trials = Math.toIntExact(runs.stream().mapToLong(Run::trials).sum());
    return new Count(
        Math.max(sightings.get(), titles.size()),
        trials,
        same.stream().anyMatch(found -> !found.counts()),
        isComplete && trials > 0);
  }
}
