package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Makes up a long program of single calls, with now and then a step on the whole file system. It
 * asks the model before each call, so that most succeed.
 */
final class ProgramWriter {
  private static final int DESCRIPTORS = 3;

  /** A program makes a call that must fail this often for each operation and error. */
  private static final int SAME_FAILURES = 2;

  /** One program in so many uses up the disk's blocks or its inodes. */
  private static final int FILLING_ODDS = 10;

  /** No program writes more than this to fill a disk, or makes more files. */
  private static final long MAX_FILLING_BYTES = 16 << 20;

  private static final int MAX_FILLING_FILES = 1500;
  private static final int SMALL_FILLERS = 160;

  /** These take as long as dozens of calls. */
  private static final List<Operation> SLOW =
      List.of(
          Operation.FORCE_UMOUNT,
          Operation.REMOUNT,
          Operation.SYNC,
          Operation.UNPRIVILEGED,
          Operation.SNAPSHOT,
          Operation.QUOTAS_ON,
          Operation.SUSPEND,
          Operation.SET_DEFAULT_ACL,
          Operation.LIMIT_CACHES,
          Operation.GROW);

  private final SplittableRandom random;
  private final FileSystemModel model;
  private final CallWriter calls;
  private final Volume volume;
  private final long diskBytes;
  private final List<Operation> slow = new ArrayList<>(List.of(Operation.UMOUNT));
  private final boolean forCuts;
  private final boolean syncsAtOnce;
  private final boolean fills;
  private final List<String> options;
  private final Map<List<Object>, Integer> failures = new HashMap<>();
  private final List<Step> steps = new ArrayList<>();

  /**
   * @param forCuts whether the program is for power cuts, and so syncs and unmounts often
   * @param style draws all that is settled before the first call
   */
  ProgramWriter(
      GuestOs os,
      Snapshot image,
      Volume volume,
      boolean forCuts,
      SplittableRandom style,
      SplittableRandom random) {
    Driver driver = os.driver(FileSystemType.of(image));
    this.random = random;
    this.forCuts = forCuts;
    this.syncsAtOnce = forCuts || style.nextInt(3) == 0;
    this.fills = !forCuts && style.nextInt(FILLING_ODDS) == 0;
    this.volume = volume;
    this.diskBytes = image.size();
    this.model = new FileSystemModel(os.semantics(), volume);
    this.calls =
        new CallWriter(model, volume, forCuts, forCuts ? 3 : Integer.MAX_VALUE, style, random);
    boolean canGrow = Duty.GROW.isPossible(os, image);
    for (Operation operation : SLOW) {
      boolean possible =
          os.has(operation)
              && (driver.hasSnapshots() || operation != Operation.SNAPSHOT)
              && (canGrow || operation != Operation.GROW);
      if (possible && (operation == Operation.GROW || style.nextInt(forCuts ? 8 : 4) == 0)) {
        slow.add(operation);
      }
    }
    this.options =
        driver.options().stream()
            .filter(option -> !Set.of("noload", "multilabel", "nosymfollow").contains(option))
            .filter(option -> volume.maxAttributeBytes() > 0 || !option.endsWith("acls"))
            .toList();
  }

  /** A whole workload of about so many calls. They work in a new directory. */
  List<Step> write(int count) {
    add(mount());
    add(Step.of(Operation.MKDIR, CallWriter.HOME));
    addIfLikely(Step.of(Operation.CHMOD, CallWriter.HOME, random.nextBoolean() ? "777" : "1777"));
    add(Step.of(Operation.FSYNC, "/"));
    int fillsAt = fills ? random.nextInt(count / 2) : count;
    for (int tries = 0;
        steps.size() < count && tries < 20 * count && model.isFollowing();
        tries++) {
      if (steps.size() >= fillsAt) {
        fillsAt = Integer.MAX_VALUE;
        fill();
      } else if (random.nextInt(forCuts ? 12 : Math.max(150, count / 3)) == 0) {
        addSlow(calls.any(slow));
      } else {
        addCall();
      }
    }
    steps.add(Step.of(Operation.UMOUNT));
    return steps;
  }

  private void addCall() {
    Step change = calls.change(random.nextInt(DESCRIPTORS));
    boolean added = addIfLikely(change);
    // A sync that follows at once meets soft updates with the most still to do.
    if (added && syncsAtOnce && random.nextInt(4) == 0) {
      addIfLikely(calls.syncOf(change));
    }
    while (added && !forCuts && random.nextInt(5) < 3) {
      calls.lookAt(change).ifPresent(this::addIfLikely);
    }
  }

  private void add(Step step) {
    model.expect(step).ifPresent(expected -> model.assume(step, expected));
    steps.add(step);
  }

  /** A call that must fail is wanted while its way of failing is new. */
  private boolean addIfLikely(Step step) {
    Optional<Expectation> expected = model.expect(step);
    if (expected.isEmpty()
        || (expected.get().mustFail()
            && failures.merge(
                    List.of(step.operation(), expected.get().allowedErrors()), 1, Integer::sum)
                > SAME_FAILURES)) {
      return false;
    }
    model.assume(step, expected.get());
    return steps.add(step);
  }

  /** The model counts only half of what is free as sure, so this takes more than twice that. */
  private void fill() {
    if (random.nextInt(3) == 0 && volume.freeInodes() < MAX_FILLING_FILES / 2) {
      add(Step.of(Operation.MKDIR, "/filler"));
      for (int i = 0; i <= 2 * volume.freeInodes() + 1; i++) {
        addIfLikely(Step.of(Operation.OPEN, DESCRIPTORS, "/filler/" + i, "w,create"));
      }
    } else if (diskBytes <= MAX_FILLING_BYTES) {
      long piece = diskBytes / random.nextInt(16, 48);
      int files = random.nextInt(1, 4);
      for (int i = 0; i * piece < diskBytes; i++) {
        addIfLikely(
            Step.of(
                Operation.OPEN, DESCRIPTORS, CallWriter.HOME + "/filler-" + i % files, "w,create"));
        addIfLikely(Step.of(Operation.PWRITE, DESCRIPTORS, piece, i / files * piece));
      }
      if (random.nextBoolean()) {
        // What follows then has a little room, and runs out again and again.
        addIfLikely(Step.of(Operation.FPUNCH, DESCRIPTORS, piece, 0));
      } else {
        fillFragments();
      }
    }
    addIfLikely(Step.of(Operation.CLOSE, DESCRIPTORS));
  }

  /** Uses up the parts of blocks that large writes leave, and then the room in the directory. */
  private void fillFragments() {
    for (int i = 0; i < SMALL_FILLERS; i++) {
      addIfLikely(
          Step.of(Operation.OPEN, DESCRIPTORS, CallWriter.HOME + "/small-" + i, "w,create"));
      addIfLikely(Step.of(Operation.PWRITE, DESCRIPTORS, 1, 0));
    }
  }

  private void addSlow(Operation operation) {
    switch (operation) {
      case UMOUNT, FORCE_UMOUNT -> {
        add(Step.of(operation));
        add(mount());
      }
      case REMOUNT -> {
        IntStream.range(0, DESCRIPTORS)
            .filter(number -> model.descriptor(number).isPresent())
            .forEach(number -> add(Step.of(Operation.CLOSE, number)));
        add(Step.of(operation, "ro"));
        IntStream.range(0, random.nextInt(8)).forEach(any -> addCall());
        add(Step.of(operation, "rw"));
      }
      case SNAPSHOT -> addSnapshot("/snapshot-" + steps.size());
      case QUOTAS_ON -> addQuotas();
      case SET_DEFAULT_ACL ->
          addIfLikely(Step.of(operation, calls.path(Inode.Type.DIRECTORY), random.nextInt(4)));
      case LIMIT_CACHES -> add(Step.of(operation, 8 << random.nextInt(6)));
      case GROW -> {
        add(Step.of(operation, diskBytes - random.nextLong(diskBytes / 4)));
        slow.remove(operation);
      }
      default -> addIfLikely(Step.of(operation));
    }
  }

  /** A quota binds only a user who has a limit, so mostly one is set and that user goes on. */
  private void addQuotas() {
    if (addIfLikely(Step.of(Operation.QUOTAS_ON)) && random.nextInt(4) > 0) {
      add(Step.of(Operation.LIMIT, 1024 << random.nextInt(12)));
      addIfLikely(Step.of(Operation.UNPRIVILEGED));
    }
  }

  /** Mounting one starts several programs, so that is rare. */
  private void addSnapshot(String path) {
    if (addIfLikely(Step.of(Operation.SNAPSHOT, path)) && !forCuts && random.nextInt(12) == 0) {
      add(Step.of(Operation.MOUNT_SNAPSHOT, path));
    }
  }

  private Step mount() {
    String mode =
        random.nextInt(forCuts ? 7 : 12) == 0 ? "sync" : random.nextInt(6) == 0 ? "async" : "rw";
    return Step.of(
        Operation.MOUNT,
        options.isEmpty() || random.nextInt(3) > 0 ? mode : mode + "," + calls.any(options));
  }
}
