package dev.baddir.regress;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import dev.baddir.disk.internal.Words;
import dev.baddir.hunt.Hunt;
import dev.baddir.internal.Json;
import dev.baddir.regress.Comparison.Entry;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.report.Report;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Replays saved findings on a kernel, hunts for more, and says which are new. Its folder holds all
 * the findings, old and new, so that tonight's is tomorrow's input.
 */
public final class Regression {
  private static final int ATTEMPTS = 3;

  private final RunOptions options;
  private final List<Path> earlier = new ArrayList<>();
  private Optional<VmOptions> baseline = Optional.empty();
  private KnownFindings known = KnownFindings.NONE;
  private Campaign.Control control = new Campaign.Control();

  private Regression(RunOptions options) {
    this.options = options;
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

  public Regression control(Campaign.Control value) {
    control = value;
    return this;
  }

  /** Compares, and writes the result into the options' folder as JSON. */
  public Comparison run() {
    Map<String, SavedFinding> saved = new LinkedHashMap<>();
    earlier.forEach(
        folder ->
            SavedFinding.in(folder)
                .forEach(finding -> saved.putIfAbsent(finding.title(), finding)));
    saved.values().removeIf(this::isLeftOut);
    List<Entry> before =
        earlier.stream()
            .flatMap(folder -> Comparison.in(folder).stream())
            .flatMap(old -> old.findings().stream())
            .toList();
    Set<String> goneBefore =
        before.stream()
            .filter(entry -> entry.reproduced() == 0)
            .map(Entry::title)
            .collect(Collectors.toSet());
    Set<String> heardOf =
        Stream.concat(saved.keySet().stream(), before.stream().map(Entry::now))
            .collect(Collectors.toSet());
    Optional<Run> hunt =
        options
            .duration()
            .filter(time -> !time.isZero())
            .map(any -> Hunt.of(options.out(options.out().resolve("hunt"))).control(control).run());
    hunt.ifPresent(Report::write);

    try (Vm vm = Vm.boot(options.vm());
        Vm other = baseline.map(Vm::boot).orElse(null)) {
      Map<String, Entry> entries = new LinkedHashMap<>();
      for (SavedFinding finding : saved.values()) {
        if (finding.kernel().system() != vm.kernel().system()) {
          throw new HarnessException(
              finding.folder()
                  + " is a finding of "
                  + Words.of(finding.kernel().system())
                  + ", and the guest is "
                  + vm.kernel().guest()
                  + ": choose another with --guest");
        }
        entries.put(
            finding.title(),
            compare(
                vm,
                finding,
                other == null ? !goneBefore.contains(finding.title()) : shows(other, finding)));
      }
      // A case that was already mended, and now fails in a way of its own, has found something new.
      for (Entry entry : List.copyOf(entries.values())) {
        if (entry.status() == Status.CHANGED
            && goneBefore.contains(entry.title())
            && !heardOf.contains(entry.now())) {
          saveSuccessor(vm, requireNonNull(saved.get(entry.title())), entry.now())
              .ifPresent(
                  next ->
                      entries.put(
                          next.title(), compare(vm, next, other != null && shows(other, next))));
        }
      }
      Set<String> successors =
          entries.values().stream().map(Entry::now).collect(Collectors.toSet());
      for (SavedFinding finding : hunt.map(Run::findings).orElse(List.of())) {
        Entry replayed = entries.get(finding.title());
        // A hunt may reach by another image what the saved one no longer does.
        if (finding.reproduced() > 0 && (replayed == null || replayed.reproduced() == 0)) {
          boolean old =
              (replayed != null && !goneBefore.contains(finding.title()))
                  || successors.contains(finding.title())
                  || (other != null && shows(other, finding));
          entries.put(finding.title(), compare(vm, finding, old));
        }
      }
      Comparison comparison =
          new Comparison(
              Comparison.FORMAT,
              vm.kernel(),
              other == null ? "" : other.kernel().toString(),
              hunt.map(Run::trials).orElse(0L),
              entries.values().stream().sorted(Comparator.comparing(Entry::status)).toList());
      Json.write(Files.createDirectories(options.out()).resolve(Comparison.FILE), comparison);
      return comparison;
    } catch (IOException e) {
      throw new HarnessException("cannot write to " + options.out() + ": " + Failures.reason(e), e);
    }
  }

  /**
   * Whether a finding says anything about another kernel. What a power cut left is the work of the
   * kernel that wrote it, and stays so whichever reads it.
   */
  public static boolean canReplay(SavedFinding finding) {
    return finding.kind() != Finding.Kind.UNSAFE_STATE && finding.kind() != Finding.Kind.LOST_DATA;
  }

  private boolean isLeftOut(SavedFinding finding) {
    if (!canReplay(finding)) {
      options
          .vm()
          .store()
          .progress()
          .say("left out, as only `baddir crash` on this kernel can tell: " + finding);
    }
    return !canReplay(finding);
  }

  private Path findingsFolder() {
    return options.out().resolve("findings");
  }

  private Optional<SavedFinding> saveSuccessor(Vm vm, SavedFinding old, String title) {
    Case input = old.load();
    Outcome outcome = input.reproduce(vm);
    return outcome
        .finding()
        .filter(finding -> finding.title().equals(title))
        .map(
            finding ->
                SavedFinding.save(
                    findingsFolder(), finding, outcome.console(), vm.kernel(), input));
  }

  private static boolean shows(Vm vm, SavedFinding finding) {
    Case input = finding.load();
    return IntStream.range(0, ATTEMPTS)
        .anyMatch(attempt -> input.reproduce(vm).shows(finding.title()));
  }

  private Entry compare(Vm vm, SavedFinding saved, boolean wasThere) {
    Case input = saved.load();
    List<Outcome> outcomes =
        IntStream.range(0, ATTEMPTS).mapToObj(attempt -> input.reproduce(vm)).toList();
    int reproduced =
        (int) outcomes.stream().filter(outcome -> outcome.shows(saved.title())).count();
    Optional<Finding> instead =
        outcomes.stream()
            .flatMap(outcome -> outcome.finding().stream())
            .findFirst()
            .filter(any -> reproduced == 0);
    Status status =
        reproduced == 0
            ? (instead.isPresent() ? Status.CHANGED : Status.FIXED)
            : !wasThere && !known.contains(saved.title())
                ? Status.NEW
                : reproduced < ATTEMPTS ? Status.FLAKY : Status.STILL_THERE;
    options.vm().store().progress().say(Words.of(status) + ": " + saved);
    Finding finding = saved.finding();
    return new Entry(
        status,
        finding.kind(),
        finding.title(),
        finding.message(),
        finding.frames(),
        instead.map(Finding::title).orElse(""),
        reproduced,
        ATTEMPTS,
        saved.copyTo(findingsFolder()).toString());
  }

  /**
   * Finds where in an ordered list of kernels a finding appears or goes.
   *
   * @return the index of the first kernel that differs from the first of all; empty if the last
   *     does not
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
