package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.hunt.Hunt;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.Json;
import dev.baddir.regress.Comparison.Entry;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/**
 * Replays saved findings on a kernel, hunts for more, and says which are new. Its folder holds all
 * the findings, old and new, so that tonight's is tomorrow's input.
 */
public final class Regression {

  private final RunOptions options;
  private final List<Path> earlier = new ArrayList<>();
  private Optional<VmOptions> baseline = Optional.empty();
  private KnownFindings known = KnownFindings.NONE;
  private Optional<Duration> proving = Optional.empty();
  private Campaign.Control control = new Campaign.Control();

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

  /** Titles that are never new. */
  public Regression known(KnownFindings titles) {
    known = titles;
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

  public Regression control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** It starts from the corpora of the earlier runs, unless it resumes a hunt that keeps none. */
  private Run hunt() {
    Path out = options.out().resolve("hunt");
    List<Path> corpora =
        earlier.stream()
            .flatMap(folder -> Stream.of(folder, folder.resolve("hunt")))
            .map(Run::corpusIn)
            .filter(
                corpus ->
                    !Run.isRun(out)
                        && Folders.list(corpus).stream()
                            .anyMatch(file -> file.toString().endsWith(".json")))
            .toList();
    return Hunt.of(options.out(out)).corpus(corpora).control(control).run();
  }

  /** Compares, and writes the result into the options' folder as JSON. */
  public Comparison run() {
    Past past = Past.in(earlier);
    Optional<Run> hunt = options.duration().filter(time -> !time.isZero()).map(any -> hunt());
    try {
      Path scratch = Files.createTempDirectory(Files.createDirectories(options.out()), "replay-");
      Comparison comparison;
      try (Replayer subject = new Replayer(options.vm(), scratch.resolve("subject"));
          Replayer other =
              baseline.map(vm -> new Replayer(vm, scratch.resolve("baseline"))).orElse(null)) {
        List<Entry> entries =
            new Sorter(subject, Optional.ofNullable(other), past, known, options)
                .sort(hunt.map(Run::findings).orElse(List.of()));
        comparison =
            new Comparison(
                Comparison.FORMAT,
                subject.kernel(),
                other == null ? "" : other.kernel().toString(),
                hunt.map(Run::trials).orElse(0L),
                proved(entries, past).stream()
                    .sorted(Comparator.comparing(Entry::status).thenComparing(Entry::rung))
                    .toList());
      }
      Json.write(options.out().resolve(Comparison.FILE), comparison);
      Folders.delete(scratch);
      return comparison;
    } catch (IOException e) {
      throw new HarnessException("cannot write to " + options.out() + ": " + Failures.reason(e), e);
    }
  }

  private List<Entry> proved(List<Entry> entries, Past past) throws IOException {
    List<Entry> gone =
        entries.stream()
            .filter(entry -> entry.seemsMended() && !past.wasMended(entry.title()))
            .toList();
    if (proving.isEmpty() || gone.isEmpty()) {
      return entries;
    }
    Path folder = options.out().resolve("proof");
    Folders.delete(folder); // A comparison that is resumed proves afresh.
    Prover prover = Prover.of(options.out(folder).duration(proving.get())).control(control);
    past.findings().stream()
        .filter(saved -> gone.stream().anyMatch(entry -> entry.title().equals(saved.title())))
        .forEach(saved -> prover.findings(saved.folder()));
    Proof proof = prover.run();
    return Stream.concat(
            entries.stream()
                .map(
                    entry ->
                        proof.findings().stream()
                            .filter(proven -> proven.title().equals(entry.title()))
                            .findFirst()
                            .map(
                                proven ->
                                    entry.as(
                                        switch (proven.answer()) {
                                          case FIXED -> entry.status();
                                          case MOVED -> Comparison.Status.CHANGED;
                                          case STILL_THERE -> Comparison.Status.STILL_THERE;
                                          case INCONCLUSIVE -> Comparison.Status.INCONCLUSIVE;
                                        },
                                        proven.now(),
                                        proven.reason()))
                            .orElse(entry)),
            proof.broken().stream()
                .map(
                    fault ->
                        new Entry(
                            Comparison.Status.NEW,
                            Finding.Kind.ASSERTION,
                            "a sound image no longer works: " + fault,
                            fault,
                            List.of(),
                            "",
                            1,
                            1,
                            folder.toString())))
        .toList();
  }

  /**
   * Whether a finding's own case says anything about another kernel. What a power cut left is the
   * work of the kernel that wrote it, so a comparison does that crash study again.
   */
  public static boolean canReplay(SavedFinding finding) {
    return !EnumSet.of(Finding.Kind.UNSAFE_STATE, Finding.Kind.LOST_DATA, Finding.Kind.ASSERTION)
        .contains(finding.kind());
  }

  private static boolean shows(Vm vm, SavedFinding saved) {
    Case input = saved.load();
    return Stream.generate(() -> input.reproduce(vm))
        .limit(Replayer.ATTEMPTS)
        .anyMatch(
            outcome ->
                outcome.findings().stream()
                    .anyMatch(seen -> saved.matches(seen) && seen.kind() == saved.kind()));
  }

  /**
   * Finds where in an ordered list of kernels a finding appears or goes.
   *
   * @return the first kernel that differs from the first of all; empty if the last does not
   */
  public static Optional<Turn> bisect(List<VmOptions> kernels, SavedFinding finding) {
    IntFunction<Turn> test =
        index -> {
          try (Vm vm = Vm.boot(kernels.get(index))) {
            return new Turn(index, vm.kernel(), shows(vm, finding));
          }
        };
    Turn low = test.apply(0);
    Turn high = test.apply(kernels.size() - 1);
    while (low.appears != high.appears && high.index - low.index > 1) {
      Turn middle = test.apply((low.index + high.index) / 2);
      low = middle.appears == low.appears ? middle : low;
      high = middle.appears == high.appears ? middle : high;
    }
    return low.appears == high.appears ? Optional.empty() : Optional.of(high);
  }

  /** The kernel at which a finding appears, or else goes. */
  public record Turn(int index, Kernel kernel, boolean appears) {}
}
