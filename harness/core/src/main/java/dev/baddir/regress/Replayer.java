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

  Verdict judge(SavedFinding saved) {
    if (saved.kind() == Finding.Kind.ASSERTION) {
      return Verdict.without(Status.INCONCLUSIVE, "only the test that saved it can tell", 0);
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
    Run study =
        studies.computeIfAbsent(
            List.of(saved.parameters(), saved.seed(), recovers),
            any -> {
              RunOptions folder =
                  options
                      .out(options.out().resolve("study-" + UUID.randomUUID()))
                      .seed(saved.seed());
              if (CrashSearch.made(saved.parameters())) {
                return CrashSearch.of(
                        folder.duration(SEARCH_MARGIN.plusSeconds(2 * (long) saved.second())),
                        saved.parameters())
                    .run();
              }
              CrashStudy again = CrashStudy.of(folder, saved.parameters()).background(false);
              return (recovers ? again : again.sample(0)).run();
            });
    return study.findings().stream()
            .anyMatch(found -> found.counts() && saved.matches(found.finding()))
        ? new Verdict(Status.STILL_THERE, "", Optional.empty(), 1, 1)
        : Verdict.without(
            Status.FIXED,
            "not in " + Words.count(study.trials(), "trial") + " of the same crash study",
            1);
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
