package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Failures;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.findings.RunWriter;
import dev.baddir.internal.search.Corpus;
import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.Omissions;
import dev.baddir.regress.Comparison.Entry;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.VmOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Replays saved findings on a kernel, hunts for more, and says which are new. Its folder holds all
 * the findings, old and new, so that tonight's is tomorrow's input.
 */
public final class Regression {

  private final RunOptions options;
  private final List<Path> earlier = new ArrayList<>();
  private Optional<VmOptions> baseline = Optional.empty();

  private Optional<Path> focus = Optional.empty();
  private Optional<Duration> proving = Optional.empty();

  private Regression(RunOptions options) {
    this.options = options.vm(options.vm().pinned());
  }

  /** The options name the kernel under test. It is hunted on only if they have a duration. */
  public static Regression of(RunOptions options) {
    return new Regression(options);
  }

  /** Adds a folder of findings, a run, or an earlier comparison. */
  public Regression replay(Path folder) {
    if (!Files.isDirectory(folder)) {
      throw new HarnessException("there is no folder of findings at " + folder);
    }
    earlier.add(folder);
    return this;
  }

  /** Compares with another kernel: a finding is new only if that one does not have it. */
  public Regression baseline(VmOptions other) {
    baseline = Optional.of(other);
    return this;
  }

  /** Steers the hunt, as {@link Hunt#focus} does. */
  public Regression focus(Path unifiedDiff) {
    focus = Optional.of(unifiedDiff);
    return this;
  }

  /**
   * Has each finding that seems to have gone since the earlier run proved, as {@link Prover} does.
   *
   * @param each how long to hunt among the neighbours of one finding
   */
  public Regression prove(Duration each) {
    proving = Optional.of(each);
    return this;
  }

  /**
   * It starts from the corpora of the earlier runs, unless it resumes a hunt that keeps none. It
   * spends no time on a panic that has just been replayed.
   */
  private Run hunt(List<Entry> replayed, Omissions leftOut) {
    // A known title has no kind, so a warning's would hide the panic that it may become.
    List<String> panics =
        replayed.stream()
            .filter(entry -> entry.reproduced() > 0 && entry.kind() == Finding.Kind.PANIC)
            .map(Entry::title)
            .toList();
    KnownFindings known = options.known().and(KnownFindings.of(panics));
    Path out = options.out().resolve("hunt");
    List<Path> corpora = Run.isRun(out) ? List.of() : earlierCorpora();
    Hunt hunt = Hunt.of(options.out(out).known(known)).corpus(corpora);
    focus.ifPresent(hunt::focus);
    corpora.forEach(corpus -> Corpus.check(corpus, leftOut));
    Run run = hunt.run();
    if (run.trials() == 0) {
      leftOut.accept(new LeftOut(out.toString(), "the hunt ran no trial: give it more time"));
    }
    run.leftOut().forEach(leftOut);
    Corpus.check(out, leftOut);
    return run;
  }

  private List<Path> earlierCorpora() {
    return earlier.stream()
        .flatMap(folder -> Stream.of(folder, folder.resolve("hunt")))
        .map(Run::corpusIn)
        .filter(Corpus::hasEntries)
        .toList();
  }

  /** Compares, and writes the result into the options' folder as JSON. */
  public Comparison run() {
    Omissions leftOut = new Omissions();
    EarlierResults past = EarlierResults.in(earlier, leftOut);
    boolean hunts = options.duration().filter(time -> !time.isZero()).isPresent();
    if (!hunts && past.findings().isEmpty() && leftOut.list().isEmpty()) {
      throw new HarnessException(
          "there is no finding to replay in " + earlier + ", and no time to hunt");
    }
    RunWriter.checkIsFree(options.out(), Comparison.FILE);
    try {
      Path scratch = Files.createTempDirectory(Files.createDirectories(options.out()), "replay-");
      Comparison comparison;
      try (TestedSystem subject =
              TestedSystem.in(scratch.resolve("subject"), options.vm(), options);
          TestedSystem other =
              baseline
                  .map(vm -> TestedSystem.in(scratch.resolve("baseline"), vm, options))
                  .orElse(null)) {
        ComparisonBuilder builder =
            new ComparisonBuilder(
                subject, Optional.ofNullable(other), past, options, new LinkedHashMap<>());
        past.findings().forEach(builder::addSaved);
        long trials = 0;
        if (hunts) {
          Run hunt = hunt(List.copyOf(builder.entries().values()), leftOut);
          hunt.findings().stream()
              .filter(found -> found.isWhole(leftOut))
              .forEach(builder::addHunted);
          trials = hunt.trials();
        }
        comparison =
            new Comparison(
                Comparison.FORMAT,
                subject.kernel(),
                other == null ? "" : other.kernel().toString(),
                trials,
                proved(List.copyOf(builder.entries().values()), past, leftOut).stream()
                    .sorted(Comparator.comparing(Entry::status).thenComparing(Entry::rung))
                    .toList(),
                leftOut.list());
      }
      Json.write(options.out().resolve(Comparison.FILE), comparison);
      Folders.delete(scratch);
      return comparison;
    } catch (IOException e) {
      throw new HarnessException("cannot write to " + options.out() + ": " + Failures.reason(e), e);
    }
  }

  private List<Entry> proved(List<Entry> entries, EarlierResults past, Omissions leftOut)
      throws IOException {
    List<SavedFinding> gone =
        past.findings().stream()
            .filter(saved -> !past.wasMended(saved))
            .filter(
                saved ->
                    entries.stream().anyMatch(entry -> entry.isOf(saved) && entry.seemsMended()))
            .toList();
    if (proving.isEmpty() || gone.isEmpty()) {
      return entries;
    }
    Path folder = options.out().resolve("proof");
    Folders.delete(folder); // A comparison that is resumed proves afresh.
    Prover prover = Prover.of(options.out(folder).duration(proving.get()));
    baseline.ifPresent(prover::baseline);
    gone.forEach(saved -> prover.findings(saved.folder()));
    Proof proof = prover.run();
    proof.leftOut().forEach(leftOut);
    List<Entry> all = new ArrayList<>(entries);
    for (int i = 0; i < gone.size(); i++) {
      SavedFinding saved = gone.get(i);
      Proof.Entry proven = proof.findings().get(i);
      all.replaceAll(entry -> entry.isOf(saved) ? entry.after(proven) : entry);
    }
    for (String fault : proof.broken()) {
      all.add(
          new Entry(
              Comparison.Status.NEW,
              Finding.Kind.ASSERTION,
              "a sound image no longer works: " + fault,
              fault,
              List.of(),
              "",
              1,
              1,
              folder.toString(),
              "",
              "",
              ""));
    }
    return all;
  }

  /**
   * Whether a finding's own case says anything about another kernel. What a power cut left is the
   * work of the kernel that wrote it, so a comparison does that crash study again, unless the case
   * makes its own cuts.
   */
  public static boolean canReplay(SavedFinding finding) {
    return finding.makesItsOwnCuts()
        || !EnumSet.of(Finding.Kind.UNSAFE_STATE, Finding.Kind.LOST_DATA, Finding.Kind.ASSERTION)
            .contains(finding.kind());
  }

  /**
   * Finds where in an ordered list of kernels a finding appears or goes.
   *
   * @return the first kernel that differs from the first of all; empty if the last does not
   */
  public static Optional<Turn> bisect(List<VmOptions> kernels, SavedFinding finding) {
    return new Bisection(kernels, finding).run();
  }

  /**
   * The kernel at which a finding appears, or else goes.
   *
   * @param untold the kernels just before it that could not tell, so that it may be any of those
   */
  public record Turn(int index, Kernel kernel, boolean appears, List<Integer> untold) {}
}
