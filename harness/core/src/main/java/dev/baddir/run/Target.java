package dev.baddir.run;

import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/** Runs cases. It is all that confirming and minimising know of a guest. */
interface Target {
  /**
   * Runs a case.
   *
   * @param haste the usual time limit is divided by this
   * @param fresh whether the guest must be reset first if it has been used
   */
  Outcome run(Case input, int haste, boolean fresh);

  default Outcome reproduce(Case input) {
    return run(input, Case.USUAL_HASTE, true);
  }

  /**
   * A guest, with a listener that is told what came of every case. A hasty run gets no backtrace of
   * a known title.
   */
  static Target on(Vm vm, Predicate<String> known, BiConsumer<Case, Outcome> listener) {
    return (input, haste, fresh) -> {
      Outcome outcome =
          vm.knowing(
              title -> haste > Case.USUAL_HASTE && known.test(title),
              () -> input.run(vm, vm.usualLimit().dividedBy(haste), fresh));
      listener.accept(input, outcome);
      return outcome;
    };
  }
}
