package dev.baddir.internal.search;

import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step;
import dev.baddir.workload.Step.Argument;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Lays out work for threads, as a series of windows. In each, one thread starts something and the
 * disk holds one of its requests, the others run into that, and the disk lets go. All use the same
 * few names, so their calls meet on inodes, directories and cylinder groups.
 */
public final class RaceWriter {
  private static final int THREADS = 3;

  /** With so many windows, each opens at a lock if it can. */
  static final int MANY_WINDOWS = 12;

  /** With fewer, one in so many does. */
  private static final int LOCK_ODDS = 4;

  /** One turn in so many starts with a file that is not cached. */
  private static final int UNCACHED_ODDS = 4;

  private static final int MAX_DRAWS = 24;

  private final StepWriter writer;
  private final SplittableRandom random;
  private final ToIntFunction<Operation> requests;
  private final List<Operation> duties;
  private final List<Operation> looks;
  private final Administrator administrator;

  /**
   * @param duties what the threads may do besides their calls
   * @param requests how many requests to the disk a step is likely to make at most
   */
  RaceWriter(
      Base base,
      List<Operation> duties,
      ToIntFunction<Operation> requests,
      SplittableRandom random) {
    this.writer = new StepWriter(base, StepWriter.Shape.FOR_THREADS, random, random);
    this.random = random;
    this.requests = requests;
    this.duties = duties;
    this.looks = writer.membersOf(Trait.LOOKS);
    this.administrator = new Administrator(writer, true);
  }

  /**
   * A few windows of calls for a file system that is mounted. Empty if the model does not apply to
   * it.
   */
  public static List<Step> callsOn(Base base, SplittableRandom random) {
    return base.volume().isEmpty()
        ? List.of()
        : Outline.middleOf(
            new RaceWriter(base, List.of(), new Interleavings()::requestsOf, random)
                .write(random.nextInt(1, 4), false));
  }

  /** A whole workload. */
  List<Step> write(int windows, boolean mayRemount) {
    writer.add(Operation.MOUNT, "rw");
    writer.add(Operation.MKDIR, Names.HOME);
    IntStream.range(0, random.nextInt(4, 24)).forEach(any -> addCall(0));
    Stream.of(Operation.SNAPSHOT, Operation.QUOTAS_ON)
        .filter(duty -> duties.contains(duty) && random.nextBoolean())
        .forEach(this::perform);
    // A new mount has to read all that it touches, and any read can be held.
    if (mayRemount && !administrator.hasQuotasOn && random.nextBoolean()) {
      writer.add(Operation.UMOUNT);
      writer.add(Operation.MOUNT, random.nextInt(8) == 0 ? "sync" : "rw");
    }
    writer.closeAll(THREADS);
    for (int i = 0; i < windows; i++) {
      List<Integer> threads = new ArrayList<>(IntStream.rangeClosed(1, THREADS).boxed().toList());
      Collections.shuffle(threads, new Random(random.nextLong()));
      boolean atLock = windows >= MANY_WINDOWS || random.nextInt(LOCK_ODDS) == 0;
      if (!atLock || !addWindowAtLock(threads.get(0), threads.get(1), threads.get(2))) {
        addWindow(threads);
      }
    }
    writer.add(Operation.JOIN);
    writer.add(Operation.UMOUNT);
    return writer.steps;
  }

  private void perform(Operation duty) {
    administrator.perform(duty, () -> {});
  }

  /**
   * A call whose data is cached makes no request that the disk could hold. So one thread keeps a
   * file locked, a second gets as far as that lock, and a third acts on what the second has seen so
   * far. Either of those two may be an administrator.
   *
   * @return false if no such calls were found
   */
  private boolean addWindowAtLock(int holder, int waiter, int rival) {
    Optional<Step> waiting = callOf(waiter, any -> true);
    Optional<Step> overtaking =
        waiting.flatMap(
            first ->
                callOf(rival, call -> meet(call, first) && spoils(call, first))
                    .or(() -> callOf(rival, call -> meet(call, first))));
    if (overtaking.isEmpty()) {
      return false;
    }
    int onDuty = duties.isEmpty() ? 0 : writer.any(List.of(0, 0, waiter, rival));
    String locked = anyLockOf(waiting.orElseThrow());
    writer.add(Operation.THREAD, holder);
    writer.add(Operation.HOLD_REQUEST, 1);
    writer.add(Operation.TOUCH, locked);
    writer.add(Operation.FSYNC, locked);
    List<Step> both = List.of(waiting.orElseThrow(), overtaking.get());
    for (int thread : List.of(waiter, rival)) {
      writer.add(Operation.THREAD, thread);
      if (thread == onDuty) {
        perform(writer.any(duties));
      } else {
        writer.add(both.get(thread == waiter ? 0 : 1));
      }
    }
    writer.add(Operation.RELEASE);
    both.stream()
        .flatMap(call -> call.paths().stream())
        .distinct()
        .forEach(path -> writer.add(Operation.STAT, path));
    return true;
  }

  /** A call of a thread's that can succeed now, and that names a file. */
  private Optional<Step> callOf(int thread, Predicate<Step> wanted) {
    writer.model.switchTo(thread);
    return Stream.generate(() -> changeOrLook(thread - 1))
        .limit(MAX_DRAWS)
        .filter(call -> !call.paths().isEmpty() && writer.isLikely(call) && wanted.test(call))
        .findFirst();
  }

  private boolean spoils(Step first, Step second) {
    FileSystemModel after = writer.model.copy();
    after.sketch(first);
    return after.expect(second).filter(Expectation::mustFail).isPresent();
  }

  /** Whether one uses a name that the other uses or goes through. */
  private static boolean meet(Step one, Step other) {
    return one.paths().stream()
        .anyMatch(
            a ->
                other.paths().stream()
                    .anyMatch(b -> (a + "/").startsWith(b + "/") || (b + "/").startsWith(a + "/")));
  }

  /** One of the files and directories that a call has to lock on its way. */
  private String anyLockOf(Step call) {
    Stream<String> ways =
        call.paths().stream()
            .flatMap(
                path ->
                    Stream.iterate(path, at -> at.length() > Names.HOME.length(), Names::parentOf));
    return writer.any(
        Stream.concat(
                ways.filter(at -> writer.names.holds(at, Argument.OPENABLE)), Stream.of(Names.HOME))
            .toList());
  }

  private void addWindow(List<Integer> threads) {
    int count = random.nextInt(2, THREADS + 1);
    int onDuty = duties.isEmpty() || random.nextBoolean() ? -1 : random.nextInt(count);
    int holds = random.nextInt(4) == 0 ? 2 : 1;
    List<Step> steps = writer.steps;
    int opening = steps.size();
    for (int i = 0; i < count; i++) {
      writer.add(Operation.THREAD, threads.get(i));
      int start = steps.size();
      // Two threads that both mount again could stack two mounts.
      boolean unmounted =
          steps.subList(opening, start).stream().anyMatch(step -> step.operation().unmounts());
      // With the next duty a thread may meet what the last has only begun.
      if (!unmounted && (i == onDuty || (onDuty >= 0 && random.nextInt(8) == 0))) {
        perform(writer.any(duties));
      } else {
        addTurn(threads.get(i), i < holds);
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
   * Soft updates leave most calls in memory, so a turn that is to be held ends with one that needs
   * the disk.
   */
  private void addTurn(int thread, boolean needsTheDisk) {
    int start = writer.steps.size();
    if (random.nextInt(UNCACHED_ODDS) == 0) {
      // The few names of a program are soon cached, while a file of the image has yet to be read.
      writer.add(Operation.STAT, new Names(writer.model, random).old(Argument.PATH));
    }
    IntStream.range(0, random.nextInt(6) == 0 ? random.nextInt(4, 12) : random.nextInt(1, 4))
        .forEach(any -> addCall(thread - 1));
    if (needsTheDisk && writer.steps.size() > start && random.nextInt(4) > 0) {
      Step sync =
          writer.following(
              writer.steps.get(writer.steps.size() - 1), writer.membersOf(Trait.SYNCS));
      writer.add(
          writer.isLikely(sync) && sync.operation().is(Trait.SYNCS)
              ? sync
              : Step.of(Operation.FSYNC, Names.HOME));
    }
  }

  private Step changeOrLook(int descriptor) {
    Step change = writer.change(descriptor);
    return random.nextInt(5) == 0 ? writer.following(change, looks) : change;
  }

  /**
   * A call that must fail in this order may succeed in another, so some of those are wanted too.
   */
  private void addCall(int descriptor) {
    Stream.generate(() -> changeOrLook(descriptor))
        .limit(MAX_DRAWS / 2)
        .filter(
            call ->
                writer.isLikely(call)
                    || (!call.paths().isEmpty()
                        && writer.model.expect(call).isPresent()
                        && random.nextInt(8) == 0))
        .findFirst()
        .ifPresent(writer::add);
  }
}
