package dev.baddir.run;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.Recording;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.store.Baseline;
import dev.baddir.internal.store.CoverageFiles;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * A campaign's folder, as it stands.
 *
 * @param job {@code hunt}, {@code crash}, {@code pointers} or {@code replay}
 * @param parameters what a resumed or merged run must share with this one
 * @param seconds spent with a guest ready
 */
public record Run(
    Path folder,
    String job,
    Kernel kernel,
    long seed,
    Map<String, String> parameters,
    List<String> shards,
    long trials,
    double seconds) {
  public static final int FORMAT = 1;
  public static final String MANIFEST = "run.json";
  public static final String TRIALS = "trials.jsonl";
  public static final String FINDINGS = "findings";

  /** Ends the name of a parameter that is a digest of files. A run may lack those. */
  private static final String DIGEST = "Digest";

  /**
   * A crash study's parameter that only tells how to do it again. A resumed run may differ in it.
   */
  public static final String FOREGROUND_ONLY = "foregroundOnly";

  /**
   * What {@code run.json} holds. The rest is counted from the trials, which are never out of date.
   */
  public record Manifest(
      int format,
      String job,
      Kernel kernel,
      long seed,
      Map<String, String> parameters,
      List<String> shards,
      double seconds,
      @JsonSetter(nulls = Nulls.AS_EMPTY) double followUpSeconds,
      @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY)
          List<LeftOut> leftOut) {
    /** For a new run, or for the one that the folder holds if it is the same. */
    public static Manifest of(
        RunOptions options, String job, Kernel kernel, Map<String, String> parameters) {
      Optional<Run> earlier = Optional.of(options.out()).filter(Run::isRun).map(Run::open);
      long fresh = options.shard().count() > 1 ? 1L : new Random().nextInt(1_000_000);
      long seed = options.seed().orElse(earlier.map(Run::seed).orElse(fresh));
      List<String> shards = List.of(options.shard().toString());
      Optional<String> difference =
          earlier.flatMap(
              run ->
                  run.shards.equals(shards)
                      ? run.mismatch(job, kernel, seed, parameters)
                      : Optional.of("it holds shards " + run.shards));
      if (difference.isPresent()) {
        throw new HarnessException(
            "%s holds another run (%s): choose a new --out, or repeat that run's options"
                .formatted(options.out(), difference.get()));
      }
      return new Manifest(
          FORMAT,
          job,
          kernel,
          seed,
          new TreeMap<>(parameters),
          shards,
          earlier.map(Run::seconds).orElse(0.0),
          earlier.map(Run::followUpSeconds).orElse(0.0),
          earlier.map(run -> run.manifest().leftOut).orElse(List.of()));
    }

    static Manifest in(Path folder) {
      return Json.read(folder.resolve(MANIFEST), Manifest.class, FORMAT);
    }

    public Manifest after(double total, Duration followingUp) {
      double sum = Math.round(followUpSeconds * 1000 + followingUp.toMillis()) / 1000.0;
      return new Manifest(FORMAT, job, kernel, seed, parameters, shards, total, sum, leftOut);
    }
  }

  /** How another run differs from this one, if it does. */
  public Optional<String> mismatch(
      String otherJob, Kernel otherKernel, long otherSeed, Map<String, String> otherParameters) {
    if (!job.equals(otherJob) || !required(parameters).equals(required(otherParameters))) {
      return Optional.of(
          "%s %s, not %s %s"
              .formatted(job, required(parameters), otherJob, required(otherParameters)));
    }
    for (Map.Entry<String, String> own : parameters.entrySet()) {
      if (!own.getValue().equals(otherParameters.getOrDefault(own.getKey(), own.getValue()))) {
        String files = own.getKey().replace(DIGEST, "");
        return Optional.of(
            "a file among its %s has changed: %s".formatted(files, parameters.get(files)));
      }
    }
    if (!kernel.isSameAs(otherKernel)) {
      return Optional.of(
          "the kernel %s with contents %s, not %s with %s"
              .formatted(kernel, kernel.fingerprint(), otherKernel, otherKernel.fingerprint()));
    }
    return seed == otherSeed
        ? Optional.empty()
        : Optional.of("seed " + seed + ", not " + otherSeed);
  }

  private static Map<String, String> required(Map<String, String> parameters) {
    Map<String, String> rest = new TreeMap<>(parameters);
    rest.keySet().removeIf(name -> name.endsWith(DIGEST) || name.equals(FOREGROUND_ONLY));
    return rest;
  }

  /** Reads a run's folder. */
  public static Run open(Path folder) {
    if (!isRun(folder)) {
      throw new HarnessException(
          folder
              + " is not the folder of a run: "
              + (Files.isDirectory(folder)
                  ? "it has no " + MANIFEST
                  : Files.exists(folder) ? "it is a file" : "it does not exist"));
    }
    Manifest manifest = Manifest.in(folder);
    long[] trials = {0};
    double[] seconds = {manifest.seconds};
    forEachTrial(
        folder,
        Omissions.IGNORED,
        trial -> {
          trials[0]++;
          seconds[0] = Math.max(seconds[0], trial.second());
        });
    return new Run(
        folder,
        manifest.job,
        manifest.kernel,
        manifest.seed,
        manifest.parameters,
        manifest.shards,
        trials[0],
        seconds[0]);
  }

  public static boolean isRun(Path folder) {
    return Files.isRegularFile(folder.resolve(MANIFEST));
  }

  /**
   * How many of its {@link #seconds} went to saving, confirming, shrinking and ranking findings.
   */
  public double followUpSeconds() {
    return manifest().followUpSeconds;
  }

  public Manifest manifest() {
    return Manifest.in(folder);
  }

  /** The highest rung first. Any that cannot be read is in {@link #leftOut}. */
  public List<SavedFinding> findings() {
    return SavedFinding.in(folder, Omissions.IGNORED);
  }

  /**
   * Those of its findings, images, trials, write logs and coverage files that cannot be read, and
   * what a merge could not read of its shards. The corpus is not among them. This opens every
   * image.
   */
  public List<LeftOut> leftOut() {
    Omissions all = new Omissions();
    SavedFinding.in(folder, all).forEach(finding -> finding.isWhole(all));
    checkRecords(all);
    writeLogs(all);
    return all.list();
  }

  /** The write logs of a crash study that can be read. */
  public List<Path> writeLogs(Consumer<LeftOut> leftOut) {
    return Folders.list(folder).stream()
        .filter(file -> file.toString().endsWith(".writes"))
        .filter(file -> Omissions.read(file, leftOut, () -> Recording.read(file)).isPresent())
        .toList();
  }

  /** The part of {@link #leftOut} that is in neither findings nor write logs. */
  public void checkRecords(Consumer<LeftOut> leftOut) {
    manifest().leftOut.forEach(leftOut);
    CoverageFiles.KERNEL.read(folder, leftOut);
    CoverageFiles.CHECKER.read(folder, leftOut);
    Baseline.in(folder, leftOut);
    forEachTrial(folder, leftOut, trial -> {});
  }

  /** What a hunt reached of the file system's code. Empty if that could not be seen. */
  public Optional<Coverage> coverage() {
    return CoverageFiles.KERNEL.read(folder, Omissions.IGNORED);
  }

  /** What a hunt behind fsck reached of that program. Empty if it has no symbols. */
  public Optional<Coverage> checkerCoverage() {
    return CoverageFiles.CHECKER.read(folder, Omissions.IGNORED);
  }

  /** Where a guided hunt keeps the inputs that reached new code. */
  public static Path corpusIn(Path folder) {
    return folder.resolve("corpus");
  }

  /** Visits the trials in the order in which they ended. */
  public void forEachTrial(Consumer<TrialRecord> action) {
    forEachTrial(folder, Omissions.IGNORED, action);
  }

  private static void forEachTrial(
      Path folder, Consumer<LeftOut> leftOut, Consumer<TrialRecord> action) {
    Path file = folder.resolve(TRIALS);
    if (!Files.exists(file)) {
      return;
    }
    try (BufferedReader lines =
        new BufferedReader(new InputStreamReader(Files.newInputStream(file), charsetOf(file)))) {
      lines.lines().flatMap(line -> parse(line, file, leftOut).stream()).forEach(action);
    } catch (IOException e) {
      throw new HarnessException("cannot read " + file + ": " + Failures.reason(e), e);
    }
  }

  /** An editor may have saved the file again in a wide encoding. */
  public static Charset charsetOf(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      return Objects.requireNonNullElse(Text.wideCharset(in.readNBytes(512)), UTF_8);
    }
  }

  /** Empty for a line that a kill or a full disk cut short. Its trial is simply run again. */
  private static Optional<TrialRecord> parse(String line, Path file, Consumer<LeftOut> leftOut) {
    String text = line.replace("\uFEFF", "").strip();
    try {
      return Optional.ofNullable(Json.MAPPER.readValue(text, TrialRecord.class));
    } catch (IOException e) {
      if (Json.isObject(text)) {
        leftOut.accept(
            new LeftOut(file.toString(), file + " is damaged: a whole line in it is not a trial"));
      }
      return Optional.empty();
    }
  }

  /** The titles that showed on {@link RunOptions#baseline} too. */
  public KnownFindings inBaseline() {
    return Baseline.in(folder, Omissions.IGNORED).stream()
        .flatMap(results -> results.shown().stream())
        .map(shown -> KnownFindings.of(shown.kind(), shown.title()))
        .reduce(KnownFindings.NONE, KnownFindings::and);
  }

  /**
   * One line of a run's {@code trials.jsonl}.
   *
   * @param number with the seed, names the input
   * @param input the change, crash state or cell, in words
   * @param second when it ended, counted from the start of the run
   * @param facts what the kind of campaign keeps besides
   */
  public record TrialRecord(
      long number,
      String input,
      String status,
      List<String> titles,
      double second,
      long millis,
      Map<String, String> facts) {
    /** Whether its status is that of a guest's trial, and one of these. */
    public boolean endedIn(Outcome.Status... endings) {
      return Stream.of(endings).map(Words::of).anyMatch(status::equals);
    }

    /** Empty if it was not kept. */
    public String fact(String name) {
      return facts.getOrDefault(name, "");
    }
  }
}
