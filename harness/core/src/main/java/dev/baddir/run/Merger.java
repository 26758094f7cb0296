package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.internal.support.StoredImages;
import dev.baddir.internal.support.TextFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Joins the folders of shards. */
final class Merger {
  private Merger() {}

  static Run merge(List<Path> given, Path out) {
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
            .forEach(finding -> finding.copyIfBetter(out.resolve(Run.FINDINGS)));
        run.coverage().ifPresent(coverage -> CoverageFiles.KERNEL.add(out, coverage));
        run.checkerCoverage().ifPresent(coverage -> CoverageFiles.CHECKER.add(out, coverage));
        run.writeLogs(leftOut).forEach(file -> copyIfMissing(file, out));
        copyIfPresent(run.folder().resolve("focus.diff"), out);
        BaselineKernel.resultsIn(run.folder(), leftOut)
            .ifPresent(more -> BaselineKernel.add(out, more));
        copyCorpus(Run.corpusIn(run.folder()), Run.corpusIn(out), leftOut);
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

  /** All that is read of a corpus's entry. */
  record CorpusEntry(String status, Input input, List<Long> news) {
    record Input(String base, List<String> workload) {
      Input {
        if (!base.matches("\\p{XDigit}{16}")) {
          throw new IllegalArgumentException("it names no base");
        }
      }
    }
  }

  private static Optional<CorpusEntry> entryAt(Path file, Consumer<LeftOut> leftOut) {
    return Omissions.read(file, leftOut, () -> Json.read(file, CorpusEntry.class, Run.FORMAT));
  }

  private static void copyCorpus(Path from, Path to, Omissions leftOut) {
    Map<Path, Boolean> images = new HashMap<>();
    for (Path file : Folders.list(from)) {
      if (!file.getFileName().toString().matches("\\p{XDigit}{16}\\.json")) {
        continue;
      }
      Optional<Path> image =
          entryAt(file, leftOut).map(entry -> from.resolve(entry.input.base + ".img.zst"));
      if (image.isEmpty()
          || !images.computeIfAbsent(
              image.get(),
              base -> Omissions.read(base, leftOut, () -> StoredImages.open(base)).isPresent())) {
        continue;
      }
      copyIfMissing(image.get(), to);
      // Every shard holds all of the corpus that it started from, and replays only its share.
      Path copy = to.resolve(file.getFileName());
      if (!Files.exists(copy)
          || entryAt(copy, Omissions.IGNORED)
              .filter(entry -> entry.status.equals("waiting"))
              .isPresent()) {
        TextFiles.copy(file, copy);
      }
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
