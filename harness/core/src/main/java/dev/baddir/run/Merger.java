package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.TextFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Joins the folders of shards. */
final class Merger {
  private Merger() {}

  static Run merge(List<Path> folders, Path out) {
    List<Run> runs = folders.stream().map(Run::open).toList();
    if (runs.isEmpty()) {
      throw new IllegalArgumentException("there is nothing to merge");
    }
    Set<Long> merged = new HashSet<>();
    Optional<Run> earlier = Run.isRun(out) ? Optional.of(Run.open(out)) : Optional.empty();
    earlier.ifPresent(run -> run.forEachTrial(trial -> merged.add(trial.number())));
    Run first = earlier.orElse(runs.get(0));
    for (Run run : runs) {
      Optional<String> difference =
          first.mismatch(run.job(), run.kernel(), run.seed(), run.parameters());
      if (difference.isPresent()) {
        throw new HarnessException(
            "%s is not a shard of the same run as %s: %s"
                .formatted(run.folder(), first.folder(), difference.get()));
      }
    }
    runs.forEach(Merger::checkReadable);
    try (RunWriter writer = new RunWriter(out)) {
      List<Run> all = Stream.concat(runs.stream(), earlier.stream()).toList();
      writer.save(
          new Run.Manifest(
              Run.FORMAT,
              first.job(),
              first.kernel(),
              first.seed(),
              first.parameters(),
              all.stream().flatMap(run -> run.shards().stream()).distinct().sorted().toList(),
              all.stream().mapToDouble(Run::seconds).max().orElse(0),
              all.stream().mapToDouble(Run::followUpSeconds).max().orElse(0)));
      for (Run run : runs) {
        run.forEachTrial(
            trial -> {
              if (merged.add(trial.number())) {
                writer.append(trial);
              }
            });
        run.findings().forEach(finding -> finding.copyIfBetter(out.resolve(Run.FINDINGS)));
        run.coverage().ifPresent(coverage -> CoverageFiles.KERNEL.add(out, coverage));
        run.checkerCoverage().ifPresent(coverage -> CoverageFiles.CHECKER.add(out, coverage));
        copyMissing(run.folder(), out, ".*\\.writes");
        copyMissing(Run.corpusIn(run.folder()), Run.corpusIn(out), "[^.].*");
      }
    }
    return Run.open(out);
  }

  /** All that is read of a corpus's entry. */
  record CorpusEntry(String status) {}

  /**
   * Half a merge would pass for a run with few findings, so nothing is written until all is read.
   */
  private static void checkReadable(Run run) {
    run.findings();
    run.coverage();
    run.checkerCoverage();
    Folders.list(Run.corpusIn(run.folder())).forEach(Merger::isUntried);
  }

  /** Every shard holds all of the corpus that it started from, and replays only its share. */
  private static boolean isUntried(Path file) {
    return file.getFileName().toString().matches("\\p{XDigit}{16}\\.json")
        && Json.read(file, CorpusEntry.class, Run.FORMAT).status.equals("waiting");
  }

  /** For files that are named for their contents, or for their place in the run. */
  private static void copyMissing(Path from, Path to, String names) {
    for (Path file : Folders.list(from)) {
      Path copy = to.resolve(file.getFileName());
      if (file.getFileName().toString().matches(names)
          && (!Files.exists(copy) || isUntried(copy))) {
        TextFiles.createFolder(to);
        TextFiles.fill(copy, partial -> Files.copy(file, partial));
      }
    }
  }
}
