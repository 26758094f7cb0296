package dev.baddir.internal.reproducer;

import dev.baddir.run.Case;
import dev.baddir.run.Round;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/**
 * Runs a case so many times, and says what each try showed. Nothing else replays.
 *
 * @param known titles that may be cut short, as {@link Vm#knowing} says
 * @param listener hears of every try, since one may show a finding that nobody looked for
 */
public record Reproducer(Vm vm, Predicate<String> known, BiConsumer<Case, Outcome> listener) {
  public static Reproducer on(Vm vm) {
    return new Reproducer(vm, title -> false, (input, outcome) -> {});
  }

  public Reproducer withBacktraces() {
    return new Reproducer(vm, title -> false, listener);
  }

  public Attempts run(Case input, Target wanted, TimeLimit limit, Tries tries) {
    List<Attempts.Attempt> all = new ArrayList<>();
    while (all.size() < tries.count()) {
      // A case of several rounds is about what the earlier ones leave in the kernel.
      if ((tries.fresh() || input.rounds().size() > 1) && !vm.isFresh()) {
        vm.reset();
      }
      Outcome outcome =
          vm.knowing(known, () -> runRounds(input, limit.on(vm, input.first().image())));
      listener.accept(input, outcome);
      Optional<Finding> seen = wanted.in(outcome);
      all.add(new Attempts.Attempt(outcome, limit, seen));
      if (tries.untilSeen() && seen.isPresent()) {
        break;
      }
    }
    return new Attempts(input, all);
  }

  /** One try that looks for any finding. */
  public Outcome once(Case input, TimeLimit limit, Tries one) {
    return run(input, Outcome::finding, limit, one).outcomes().get(0);
  }

  /** The same on a fresh guest, with the full limit. */
  public Outcome once(Case input) {
    return once(input, TimeLimit.FULL, Tries.ONE);
  }

  /** The outcome is that of the last round, or of an earlier one that brought the guest down. */
  private Outcome runRounds(Case input, Duration limit) {
    List<Round> rounds = input.rounds();
    for (Round round : rounds.subList(0, rounds.size() - 1)) {
      Outcome early = round.run(vm, limit);
      if (early.isFatal()) {
        return early;
      }
    }
    return rounds.get(rounds.size() - 1).run(vm, limit);
  }
}
