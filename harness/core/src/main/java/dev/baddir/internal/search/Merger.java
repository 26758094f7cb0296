package dev.baddir.internal.search;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.internal.findings.FindingWriter;
import dev.baddir.internal.findings.RunWriter;
import dev.baddir.internal.store.Baseline;
import dev.baddir.internal.store.CoverageFiles;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;

/** Joins the folders of shards. */
public final class Merger {
  private Merger() {}

  /**
   * Merging again, with the same or further shards, is safe. What cannot be read of them is in the
   * result's {@link Run#leftOut}.
   */
  public static Run merge(List<Path> given, Path out) {
    RunWriter.checkIsFree(out, Run.MANIFEST);
    // What is left out is stored, and must still be found from another working directory.
    List<Path> folders = given.stream().map(folder -> folder.toAbsolutePath().normalize()).toList();
    Omissions leftOut = new Omissions();
    List<Run> runs = open(folders, leftOut);
    Set<Long> merged = new HashSet<>();
    Optional<Run> earlier = Run.isRun(out) ? Optional.of(Run.open(out)) : Optional.empty();
    earlier.ifPresent(run -> run.forEachTrial(trial -> merged.add(trial.number())));
    List<Run> all = Stream.concat(earlier.stream(), runs.stream()).toList();
    checkAlike(all);
    earlier.stream()
        .flatMap(run -> run.manifest().leftOut().stream())
        .filter(
            part ->
                folders.stream().noneMatch(folder -> (part.path() + "/").startsWith(folder + "/")))
        .forEach(leftOut);
    try (RunWriter writer = new RunWriter(out)) {
      writer.save(manifestOf(all, leftOut.list()));
      for (Run run : runs) {
        run.checkRecords(leftOut);
        run.forEachTrial(
            trial -> {
              if (merged.add(trial.number())) {
                writer.append(trial);
              }
            });
        SavedFinding.in(run.folder(), leftOut).stream()
            .filter(finding -> finding.isWhole(leftOut))
            .forEach(finding -> FindingWriter.copyIfBetter(finding, out.resolve(Run.FINDINGS)));
        run.coverage().ifPresent(coverage -> CoverageFiles.KERNEL.add(out, coverage));
        run.checkerCoverage().ifPresent(coverage -> CoverageFiles.CHECKER.add(out, coverage));
        run.writeLogs(leftOut).forEach(file -> copyIfMissing(file, out));
        copyIfPresent(run.folder().resolve(FocusTracker.FILE), out);
        Baseline.in(run.folder(), leftOut)
            .ifPresent(more -> Baseline.add(out, more.kernel(), more.shown()));
        Corpus.merge(Run.corpusIn(run.folder()), Run.corpusIn(out), leftOut);
      }
      writer.save(manifestOf(all, leftOut.list()));
    }
    return Run.open(out);
  }

  /** A folder that never was a run is the caller's mistake, and stops the merge. */
  private static List<Run> open(List<Path> folders, Omissions leftOut) {
    List<Run> runs = new ArrayList<>();
    for (Path folder : folders) {
      if (Run.isRun(folder)) {
        Omissions.read(folder, leftOut, () -> Run.open(folder)).ifPresent(runs::add);
      } else {
        runs.add(Run.open(folder));
      }
    }
    if (folders.isEmpty()) {
      throw new IllegalArgumentException("there is nothing to merge");
    }
    if (runs.isEmpty()) {
      throw new HarnessException(leftOut.list().get(0).reason());
    }
    return runs;
  }

  /** Every pair is compared, since a run with no digests agrees with two that differ in theirs. */
  private static void checkAlike(List<Run> runs) {
    for (Run one : runs) {
      for (Run other : runs) {
        Optional<String> difference =
            one.mismatch(other.job(), other.kernel(), other.seed(), other.parameters());
        if (difference.isPresent()) {
          throw new HarnessException(
              "%s is not a shard of the same run as %s: %s"
                  .formatted(other.folder(), one.folder(), difference.get()));
        }
      }
    }
  }

  private static Run.Manifest manifestOf(List<Run> all, List<LeftOut> leftOut) {
    Map<String, String> parameters = new TreeMap<>();
    all.forEach(run -> parameters.putAll(run.parameters()));
    return new Run.Manifest(
        Run.FORMAT,
        all.get(0).job(),
        all.get(0).kernel(),
        all.get(0).seed(),
        parameters,
        all.stream().flatMap(run -> run.shards().stream()).distinct().sorted().toList(),
        all.stream().mapToDouble(Run::seconds).max().orElse(0),
        all.stream().mapToDouble(Run::followUpSeconds).max().orElse(0),
        leftOut);
  }

  private static void copyIfPresent(Path file, Path out) {
    if (Files.exists(file)) {
      copyIfMissing(file, out);
    }
  }

  /** For files that are named for their contents, or for their place in the run. */
  private static void copyIfMissing(Path file, Path folder) {
    if (!Files.exists(folder.resolve(file.getFileName()))) {
      TextFiles.createFolder(folder);
      TextFiles.copy(file, folder.resolve(file.getFileName()));
    }
  }
}
