package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;

/**
 * Makes up work for threads, as a series of windows. In each, one thread starts something and the
 * disk holds one of its requests, the others run into that, and the disk lets go. All use the same
 * few names, so their calls meet on inodes, directories and cylinder groups.
 */
final class RaceWriter {
  private static final int THREADS = 3;

  /** With so many windows, each opens at a lock if it can. */
  static final int MANY_WINDOWS = 12;

  /** With fewer, one in so many does. */
  private static final int LOCK_ODDS = 4;

  /** One turn in so many starts with a file that is not cached. */
  private static final int UNCACHED_ODDS = 4;

  private final SplittableRandom random;
  private final FileSystemModel model;
  private final CallWriter calls;
  private final ToIntFunction<Operation> requests;
  private final List<Duty> duties;
  private final Administrator administrator;
  private final List<Step> steps = new ArrayList<>();

  /**
   * @param requests how many requests to the disk a step is likely to make at most
   * @param duties what the threads may do besides their calls
   */
  RaceWriter(
      GuestOs os,
      Snapshot image,
      Volume volume,
      List<Duty> duties,
      ToIntFunction<Operation> requests,
      SplittableRandom random) {
    this.random = random;
    this.requests = requests;
    this.model = new FileSystemModel(os.semantics(), volume);
    this.calls = new CallWriter(model, volume, false, random.nextInt(2, 4), random, random);
    this.administrator = new Administrator(image, random);
    this.duties = duties;
    take(Step.of(Operation.MOUNT, "rw"));
  }

  /**
   * Steps for a file system that is mounted. They leave it mounted, unless a thread fails to mount
   * it again.
   */
  List<Step> write(int windows, boolean mayRemount) {
    add(Step.of(Operation.MKDIR, CallWriter.HOME));
    for (int left = random.nextInt(4, 24); left > 0; left--) {
      addCall(0);
    }
    for (Duty duty : List.of(Duty.SNAPSHOT, Duty.QUOTAS)) {
      if (duties.contains(duty) && random.nextBoolean()) {
        steps.addAll(administrator.stepsOf(duty));
      }
    }
    // A new mount has to read all that it touches, and any read can be held.
    if (mayRemount && !administrator.hasQuotasOn() && random.nextBoolean()) {
      add(Step.of(Operation.UMOUNT));
      add(Step.of(Operation.MOUNT, random.nextInt(8) == 0 ? "sync" : "rw"));
    }
    IntStream.range(0, THREADS)
        .filter(number -> model.descriptor(number).isPresent())
        .forEach(number -> add(Step.of(Operation.CLOSE, number)));
    for (int i = 0; i < windows; i++) {
      List<Integer> threads = new ArrayList<>(IntStream.rangeClosed(1, THREADS).boxed().toList());
      Collections.shuffle(threads, new Random(random.nextLong()));
      boolean atLock = windows >= MANY_WINDOWS || random.nextInt(LOCK_ODDS) == 0;
      if (!atLock || !addWindowAtLock(threads.get(0), threads.get(1), threads.get(2))) {
        addWindow(threads);
      }
    }
    steps.add(Step.of(Operation.JOIN));
    return steps;
  }

  /**
   * One thread keeps a file locked, a second gets as far as that lock, and a third acts on what the
   * second has seen so far. Either of those two may be an administrator.
   *
   * @return false if no such calls were found
   */
  private boolean addWindowAtLock(int holder, int waiter, int rival) {
    Contention contention = new Contention(model, calls);
    Optional<Step> waiting = contention.callOf(waiter);
    Optional<Step> overtaking =
        waiting.flatMap(
            call -> contention.spoilerOf(call, rival).or(() -> contention.rivalOf(call, rival)));
    if (overtaking.isEmpty()) {
      return false;
    }
    int onDuty = duties.isEmpty() ? 0 : calls.any(List.of(0, 0, waiter, rival));
    switchTo(holder);
    Contention.locking(contention.anyLockOf(waiting.orElseThrow())).forEach(this::add);
    List<Step> both = List.of(waiting.orElseThrow(), overtaking.get());
    for (int thread : List.of(waiter, rival)) {
      switchTo(thread);
      if (thread == onDuty) {
        steps.addAll(administrator.stepsOf(calls.any(duties)));
      } else {
        add(both.get(thread == waiter ? 0 : 1));
      }
    }
    steps.add(Step.of(Operation.RELEASE));
    both.stream()
        .flatMap(call -> call.paths().stream())
        .distinct()
        .forEach(path -> add(Step.of(Operation.STAT, path)));
    return true;
  }

  private void switchTo(int thread) {
    steps.add(Step.of(Operation.THREAD, thread));
    model.switchTo(thread);
  }

  private void addWindow(List<Integer> threads) {
    int count = random.nextInt(2, THREADS + 1);
    int onDuty = duties.isEmpty() || random.nextBoolean() ? -1 : random.nextInt(count);
    int holds = random.nextInt(4) == 0 ? 2 : 1;
    for (int i = 0; i < count; i++) {
      int thread = threads.get(i);
      switchTo(thread);
      int start = steps.size();
      // With the next duty a thread may meet what the last has only begun.
      if (i == onDuty || (onDuty >= 0 && random.nextInt(8) == 0 && !unmounts(start))) {
        steps.addAll(administrator.stepsOf(calls.any(duties)));
      } else {
        addTurn(thread, i < holds);
      }
      if (i < holds && steps.size() > start) {
        int most =
            steps.subList(start, steps.size()).stream()
                .mapToInt(step -> requests.applyAsInt(step.operation()))
                .sum();
        steps.add(
            start,
            Step.of(
                Operation.HOLD_REQUEST,
                1 + random.nextInt(Math.max(1, Math.min(most, Interleavings.MAX_REQUESTS)))));
      }
    }
    steps.addAll(Collections.nCopies(holds, Step.of(Operation.RELEASE)));
  }

  /**
   * Whether the window so far has an unmount. Two threads that both mount again could stack two
   * mounts.
   */
  private boolean unmounts(int end) {
    for (int i = end - 1; i >= 0 && steps.get(i).operation() != Operation.RELEASE; i--) {
      if (steps.get(i).operation().unmounts()) {
        return true;
      }
    }
    return false;
  }

  /**
   * Soft updates leave most calls in memory, so a turn that is to be held ends with one that needs
   * the disk.
   */
  private void addTurn(int thread, boolean needsTheDisk) {
    int start = steps.size();
    if (random.nextInt(UNCACHED_ODDS) == 0) {
      lookAtUncachedFile();
    }
    for (int left = random.nextInt(6) == 0 ? random.nextInt(4, 12) : random.nextInt(1, 4);
        left > 0;
        left--) {
      addCall(thread - 1);
    }
    if (needsTheDisk && steps.size() > start && random.nextInt(4) > 0) {
      Step sync = calls.syncOf(steps.get(steps.size() - 1));
      add(isLikely(sync) ? sync : Step.of(Operation.FSYNC, CallWriter.HOME));
    }
  }

  /** The few names of a program are soon cached, while a file of the image has yet to be read. */
  private void lookAtUncachedFile() {
    String path = "";
    for (Inode at = model.root();
        !at.entries().isEmpty() && (path.isEmpty() || random.nextInt(4) > 0); ) {
      Map.Entry<String, Inode> entry = calls.any(List.copyOf(at.entries().entrySet()));
      path += "/" + entry.getKey();
      at = entry.getValue();
    }
    if (Tree.isUsable(path)) {
      add(Step.of(Operation.STAT, path));
    }
  }

  /**
   * A call that must fail in this order may succeed in another, so some of those are wanted too.
   */
  private void addCall(int descriptor) {
    for (int tries = 0; tries < 12; tries++) {
      Step call = calls.changeOrLook(descriptor);
      if (isLikely(call)
          || (!call.paths().isEmpty()
              && model.expect(call).isPresent()
              && random.nextInt(8) == 0)) {
        add(call);
        return;
      }
    }
  }

  private boolean isLikely(Step step) {
    return model.expect(step).filter(expected -> !expected.mustFail()).isPresent();
  }

  private void add(Step step) {
    take(step);
    steps.add(step);
  }

  private void take(Step step) {
    model.expect(step).ifPresent(expected -> model.assume(step, expected));
  }
}
