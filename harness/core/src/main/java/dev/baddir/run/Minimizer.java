package dev.baddir.run;

import dev.baddir.images.Progress;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.internal.reproducer.Cases;
import dev.baddir.internal.reproducer.Damage;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.Target;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.Tries;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Predicate;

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
    Optional<Attempts.Attempt> first =
        reproducer.run(input, wanted, TimeLimit.FULL, Tries.upTo(Tries.TO_CONFIRM)).firstSighting();
    if (first.isEmpty()) {
      return Optional.empty();
    }
    Finding finding = first.get().seen().orElseThrow();
    Round round = input.first();
    if (round.demands().contains(Demand.AS_MODELLED)
        && !finding.kind().isOfTheKernel()
        && round.undo().isEmpty()) {
      // The model speaks only of an image that the checker finds sound.
      round =
          Round.of(round.workload(), Round.SOUND).demanding(round.demands().toArray(Demand[]::new));
    } else if (round.undo().isEmpty()
        && round.cuts().isEmpty()
        && !round.demands().contains(Demand.SAFE_IMAGE)
        && !round.change().equals(Round.SOUND)) {
      Predicate<Case> shows =
          other -> reproducer.run(other, Target.of(finding), TimeLimit.SHORT, Tries.ONE).wasSeen();
      round =
          Damage.withGuessedBase(
              round, repaired -> !shows.test(Cases.withRound(input, 0, repaired)));
    }
    Case based = Damage.described(Cases.withRound(input, 0, round));
    String console = first.get().outcome().console();
    Sighting seen = new Sighting(finding, console, based, Sighting.Origin.of(vm.kernel()));
    return new FindingQueue(out, KnownFindings.NONE, Progress.SILENT)
        .replace(vm, seen, Optional.of(budget), () -> false);
  }
}
