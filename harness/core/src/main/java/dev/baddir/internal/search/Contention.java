package dev.baddir.internal.search;

import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Chooses the calls of a window that opens at a lock. A call whose data is cached makes no request
 * that the disk could hold, but it stops at any file that another thread has locked.
 */
record Contention(FileSystemModel model, CallWriter calls) {
  private static final int MAX_DRAWS = 24;

  /** Steps that keep a file locked until the disk lets go. */
  static List<Step> locking(String path) {
    return List.of(
        Step.of(Operation.HOLD_REQUEST, 1),
        Step.of(Operation.TOUCH, path),
        Step.of(Operation.FSYNC, path));
  }

  /** Whether a thread took those steps, whose hold is always reached and so teaches nothing. */
  static boolean isLocking(List<StepResult> turn) {
    return !turn.isEmpty() && turn.get(0).step().operation() == Operation.TOUCH;
  }

  /** A call of a thread's that can succeed now, and that names a file. */
  Optional<Step> callOf(int thread) {
    return draw(thread, call -> true);
  }

  /** The same, on a name that another call uses or goes through. */
  Optional<Step> rivalOf(Step other, int thread) {
    return draw(thread, call -> meet(call, other));
  }

  /** A rival after which the other call would have to fail. */
  Optional<Step> spoilerOf(Step other, int thread) {
    return draw(thread, call -> meet(call, other) && spoils(call, other));
  }

  private boolean spoils(Step first, Step second) {
    FileSystemModel after = model.copy();
    after.expect(first).ifPresent(expected -> after.assume(first, expected));
    return after.expect(second).filter(Expectation::mustFail).isPresent();
  }

  private Optional<Step> draw(int thread, Predicate<Step> wanted) {
    model.switchTo(thread);
    return Stream.generate(() -> calls.changeOrLook(thread - 1))
        .limit(MAX_DRAWS)
        .filter(call -> !call.paths().isEmpty())
        .filter(call -> model.expect(call).filter(expected -> !expected.mustFail()).isPresent())
        .filter(wanted)
        .findFirst();
  }

  private static boolean meet(Step one, Step other) {
    return one.paths().stream()
        .anyMatch(a -> other.paths().stream().anyMatch(b -> leadsTo(a, b) || leadsTo(b, a)));
  }

  private static boolean leadsTo(String start, String path) {
    return (path + "/").startsWith(start + "/");
  }

  /** One of the files and directories that a call has to lock on its way. */
  String anyLockOf(Step call) {
    List<String> locks = new ArrayList<>();
    for (String path : call.paths()) {
      for (String at = path; at.length() > CallWriter.HOME.length(); at = Tree.parentOf(at)) {
        if (calls.canSync(at)) {
          locks.add(at);
        }
      }
    }
    locks.add(CallWriter.HOME);
    return calls.any(locks);
  }
}
