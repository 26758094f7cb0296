package dev.baddir.internal.search;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Writes what an administrator does to a file system that is in use, by what the earlier steps have
 * left.
 */
final class Administrator {
  private final StepWriter writer;
  private final SplittableRandom random;
  private final boolean amongThreads;
  private final Deque<String> snapshots = new ArrayDeque<>();
  boolean hasQuotasOn;

  Administrator(StepWriter writer, boolean amongThreads) {
    this.writer = writer;
    this.random = writer.random;
    this.amongThreads = amongThreads;
  }

  /**
   * Of the operations that a base allows, each with a chance of one in so many. Growing needs a
   * base of its own, so it gets a better one.
   */
  static List<Operation> someFor(Base base, int odds, SplittableRandom style) {
    return Stream.of(Operation.values())
        .filter(operation -> operation.is(Trait.ADMINISTERS) && base.allows(operation))
        .filter(operation -> style.nextInt(operation == Operation.GROW ? 2 : odds) == 0)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  /** The model cannot follow a thread that changes the mount, so among threads it is not asked. */
  private boolean add(Step step) {
    if (amongThreads) {
      writer.add(step);
    }
    return amongThreads || writer.offer(step);
  }

  /**
   * @param meanwhile what to do while the file system is read-only
   */
  void perform(Operation operation, Runnable meanwhile) {
    if (operation.unmounts()) {
      hasQuotasOn = false;
      writer.add(operation);
      writer.add(amongThreads ? Step.of(Operation.MOUNT, "rw") : writer.mount());
    } else if (operation == Operation.REMOUNT) {
      writer.add(operation, amongThreads && random.nextInt(3) > 0 ? "ro,force" : "ro");
      meanwhile.run();
      writer.add(operation, "rw");
    } else if (operation == Operation.SNAPSHOT) {
      snapshot();
    } else if (operation == Operation.QUOTAS_ON) {
      quotas();
    } else if (operation == Operation.ADJUST && writer.base.isUnclean()) {
      add(Step.of(Operation.FSCK, "-pB"));
    } else {
      add(writer.draw(operation, 0));
    }
  }

  /** Takes one or removes one. Mounting one starts several programs, so that is rare. */
  private void snapshot() {
    String path = "/snapshot-" + writer.steps.size();
    if (!snapshots.isEmpty() && random.nextInt(amongThreads ? 2 : 4) == 0) {
      add(Step.of(Operation.UNLINK, snapshots.remove()));
      add(Step.of(Operation.SYNC));
    } else if (add(Step.of(Operation.SNAPSHOT, path))) {
      snapshots.add(path);
      if (!amongThreads && random.nextInt(12) == 0) {
        add(Step.of(Operation.MOUNT_SNAPSHOT, path));
      }
    }
  }

  /** A quota binds only a user who has a limit, so mostly one is set and that user goes on. */
  private void quotas() {
    hasQuotasOn = !hasQuotasOn || (!amongThreads && random.nextBoolean());
    if (add(Step.of(hasQuotasOn ? Operation.QUOTAS_ON : Operation.QUOTAS_OFF))
        && hasQuotasOn
        && !amongThreads
        && random.nextInt(4) > 0) {
      add(Step.of(Operation.LIMIT, 1024 << random.nextInt(12)));
      add(Step.of(Operation.UNPRIVILEGED));
    }
  }
}
