package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.crash.CrashSearch;
import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
import dev.baddir.images.OperatingSystem;
import dev.baddir.regress.Comparison.Status;
import dev.baddir.run.Campaign;
import dev.baddir.run.Case;
import dev.baddir.run.Run;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmLostException;
import dev.baddir.vm.VmOptions;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * Tries saved findings on one kernel. Its folder is a run's, and holds what it finds on the way.
 */
final class Replayer implements AutoCloseable {
  static final int ATTEMPTS = 3;

  /** A search is given twice the time that it took to come upon a finding, and this. */
  private static final Duration SEARCH_MARGIN = Duration.ofMinutes(2);

  private final RunOptions options;
  final Campaign campaign;
  private final Map<List<Object>, Run> studies = new HashMap<>();

  Replayer(VmOptions vm, Path folder) {
    this(RunOptions.of(vm.pinned(), folder).seed(0), new Campaign.Control(), "replay");
  }

  Replayer(RunOptions options, Campaign.Control control, String job) {
    this.options = options;
    this.campaign = new Campaign(options, control, job, Map.of());
  }

  static void checkSystem(SavedFinding saved, VmOptions guest) {
    checkSystem(saved, guest.image().system(), "the guest is not");
  }

  static void checkSystem(SavedFinding saved, OperatingSystem system, String clash) {
    if (saved.kernel().system() != system) {
      throw new HarnessException(
          saved.folder()
              + " is a finding of "
              + Words.of(saved.kernel().system())
              + ", and "
              + clash
              + ": choose another with --guest");
    }
  }

  Kernel kernel() {
    return campaign.kernel();
  }

  /** Why this guest's silence would say nothing of a finding, if that is so. */
  Optional<String> blindness(SavedFinding saved) {
    if (saved.kind() == Finding.Kind.ASSERTION) {
      return Optional.of("only the test that saved it can tell");
    }
    boolean ofTheRepairedDisk =
        saved.kind() == Finding.Kind.CHECKER_LOSS
            || (saved.kind() == Finding.Kind.CHECKER_MISS && saved.finding().report().isEmpty());
    return ofTheRepairedDisk && !campaign.withVm(Vm::hasExecutor)
        ? Optional.of("without the executor, the disk cannot be seen as fsck leaves it")
        : Optional.empty();
  }

  Verdict judge(SavedFinding saved) {
    Optional<String> blindness = blindness(saved);
    if (blindness.isPresent()) {
      return Verdict.without(Status.INCONCLUSIVE, blindness.get(), 0);
    }
    Case input = saved.load();
    try {
      return Regression.canReplay(saved)
          ? campaign.withVm(
              vm ->
                  Verdict.of(
                      saved, Stream.generate(() -> input.reproduce(vm)).limit(ATTEMPTS).toList()))
          : studyAgain(saved);
    } catch (VmLostException e) {
      return Verdict.without(Status.INCONCLUSIVE, "the guest failed: " + e.getMessage(), 0);
    } catch (HarnessException | ImageException | IllegalArgumentException e) {
      return Verdict.without(
          Status.INCONCLUSIVE,
          "it could not be run: " + String.valueOf(e.getMessage()).lines().findFirst().orElse(""),
          0);
    }
  }

  /** What a power cut leaves is the work of the kernel that wrote it, so this one has to write. */
  private Verdict studyAgain(SavedFinding saved) {
    boolean recovers = saved.kind() == Finding.Kind.LOST_DATA;
    List<Object> key = List.of(saved.parameters(), saved.seed(), recovers);
    Run earlier = studies.get(key);
    RunOptions folder =
        options
            .out(
                earlier == null
                    ? options.out().resolve("study-" + UUID.randomUUID())
                    : earlier.folder())
            .seed(saved.seed());
    Run study = earlier;
    if (CrashSearch.made(saved.parameters())) {
      // A finding that took longer to come upon than the last has the same search go on.
      Duration left =
          SEARCH_MARGIN.plusSeconds(
              2 * (long) saved.second() - (earlier == null ? 0 : (long) earlier.seconds()));
      if (study == null || (!left.isNegative() && !left.isZero() && !shows(study, saved))) {
        study = CrashSearch.of(folder.duration(left), saved.parameters()).run();
      }
    } else if (study == null) {
      CrashStudy again = CrashStudy.of(folder, saved.parameters()).background(false);
      study = (recovers ? again : again.sample(0)).run();
    }
    studies.put(key, study);
    return shows(study, saved)
        ? new Verdict(Status.STILL_THERE, "", Optional.empty(), 1, 1)
        : Verdict.without(
            study.trials() == 0 ? Status.INCONCLUSIVE : Status.FIXED,
            "not in " + Words.count(study.trials(), "trial") + " of the same crash study",
            1);
  }

  private static boolean shows(Run study, SavedFinding saved) {
    return study.findings().stream()
        .anyMatch(found -> found.counts() && saved.matches(found.finding()));
  }

  /**
   * Puts what a saved case now gives through the queue, and returns all that this has confirmed.
   */
  List<SavedFinding> follow(SavedFinding old, Finding now) {
    return campaign.withVm(
        vm -> {
          campaign.report(vm, 0, now, now.report(), old.load(), List.of());
          return confirmed();
        });
  }

  List<SavedFinding> confirmed() {
    return SavedFinding.in(options.out()).stream().filter(SavedFinding::counts).toList();
  }

  @Override
  public void close() {
    campaign.close();
  }
}
