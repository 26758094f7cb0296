package dev.baddir.hunt;

import dev.baddir.vm.Vm;

/**
 * Has one guest check its locks in only some stretches of trials. The checks are a third of a
 * debugging kernel's work, and what they find lies mostly on paths that many trials take.
 */
final class LockChecks {
  /** A reversal needs both orders in one life of the kernel, so checked trials come in a row. */
  private static final int STRETCH_TRIALS = 50;

  /** One stretch in so many is checked, and the first is such a one. */
  private static final int STRETCHES = 6;

  private final Vm vm;
  private long trials;

  LockChecks(Vm vm) {
    this.vm = vm;
  }

  /** Readies the guest for a trial, which is checked if it must be or if its turn has come. */
  void prepare(boolean required) {
    if (required || trials++ / STRETCH_TRIALS % STRETCHES == 0) {
      vm.resumeLockChecks();
    } else {
      vm.stopLockChecks();
    }
  }
}
