package dev.baddir.internal.findings;

import dev.baddir.images.GuestStore.Progress;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Round;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;

/** Shrinks a case, keeping only what it takes to see one title. */
public final class Minimizer {
  private Minimizer() {}

  /**
   * Shrinks a case that reproduces, confirms the result, and saves it under a folder. An image
   * whose base is unknown is compared with its own repair, or failing that with zeros. Any other
   * finding that shows on the way is saved there too.
   *
   * @param title what the case must keep showing; empty for its gravest finding
   * @return empty if the case does not reproduce
   */
  public static Optional<SavedFinding> minimize(
      Vm vm, Case input, String title, Duration budget, Path out) {
    Reproducer reproducer = Reproducer.on(vm);
    Target wanted = Target.any(finding -> title.isEmpty() || finding.hasTitle(title));
    Attempts.Attempt first =
        reproducer.run(input, wanted, TimeLimit.FULL, Tries.upTo(Tries.TO_CONFIRM)).last();
    if (first.seen().isEmpty()) {
      return Optional.empty();
    }
    Finding finding = first.seen().orElseThrow();
    Round round = input.first();
    if (!round.hasKnownDamage()
        && !round.origin().sound()
        && round.origin().cuts().isEmpty()
        && !round.demands().contains(Demand.SAFE_IMAGE)) {
      round =
          Damage.withGuessedBase(
              round,
              repaired ->
                  !reproducer
                      .run(input.with(0, repaired), Target.of(finding), TimeLimit.SHORT, Tries.ONE)
                      .wasSeen());
    }
    Case based = Damage.described(input.with(0, round));
    String console = first.outcome().console();
    Sighting seen = new Sighting(finding, console, based, Sighting.Origin.of(vm.kernel()));
    return new FindingQueue(out, KnownFindings.NONE, Progress.SILENT, any -> {})
        .replace(vm, seen, budget);
  }
}
