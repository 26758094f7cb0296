package dev.baddir.regress;

import dev.baddir.HarnessException;
import dev.baddir.crash.CrashStudy;
import dev.baddir.disk.ImageException;
import dev.baddir.disk.internal.Words;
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

  private final RunOptions options;
  private final Campaign campaign;
  private final Map<List<Object>, Run> studies = new HashMap<>();

  Replayer(VmOptions vm, Path folder) {
    this.options = RunOptions.of(vm.pinned(), folder).seed(0);
    this.campaign = new Campaign(options, new Campaign.Control(), "replay", Map.of());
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
              CrashStudy again =
                  CrashStudy.of(
                          options
                              .out(options.out().resolve("study-" + UUID.randomUUID()))
                              .seed(saved.seed()),
                          saved.parameters())
                      .background(false);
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
          return SavedFinding.in(options.out()).stream().filter(SavedFinding::counts).toList();
        });
  }

  @Override
  public void close() {
    campaign.close();
  }
}
