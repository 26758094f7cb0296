package dev.baddir.internal.verdict;

import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.run.Case;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.util.function.Predicate;

/**
 * Runs a case so many times, and says what each try showed.
 *
 * @param known titles that may be cut short, as {@link Vm#knowing} says
 */
public record Reproducer(Vm vm, Predicate<String> known) {
  public static Reproducer on(Vm vm) {
    return new Reproducer(vm, title -> false);
  }

  public Attempts run(Case input, Target wanted, TimeLimit limit, Tries tries) {
    Attempts all = Attempts.NONE;
    while (all.count() < tries.count() && !all.wasSeen()) {
      // A case of several rounds is about what the earlier ones leave in the kernel.
      if (tries.fresh() || input.rounds().size() > 1) {
        vm.refresh();
      }
      Outcome outcome = vm.knowing(known, () -> input.run(vm, limit.on(vm, input.first().image())));
      all = all.and(new Attempts.Attempt(input, outcome, limit, wanted.in(outcome)));
    }
    return all;
  }
}
