package dev.baddir.internal.search;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** Lays out a long program of single calls, with now and then a step on the whole file system. */
final class ProgramWriter {
  private static final int DESCRIPTORS = 3;

  /** One program in so many uses up the disk's blocks or its inodes. */
  private static final int FILLING_ODDS = 10;

  /** No program writes more than this to fill a disk, or makes more files. */
  private static final long MAX_FILLING_BYTES = 16 << 20;

  private static final int MAX_FILLING_FILES = 1500;
  private static final int SMALL_FILLERS = 160;

  private final StepWriter writer;
  private final SplittableRandom random;
  private final List<Operation> duties;
  private final List<Operation> syncs;
  private final List<Operation> looks;
  private final boolean forCuts;
  private final boolean syncsAtOnce;
  private final boolean fills;

  /**
   * @param forCuts whether the program is for power cuts, and so syncs and unmounts often
   */
  ProgramWriter(Base base, boolean forCuts, SplittableRandom style, SplittableRandom random) {
    this.writer =
        new StepWriter(
            base, forCuts ? StepWriter.Shape.FOR_CUTS : StepWriter.Shape.LONG, style, random);
    this.random = random;
    this.forCuts = forCuts;
    this.syncsAtOnce = forCuts || style.nextInt(3) == 0;
    this.fills = !forCuts && style.nextInt(FILLING_ODDS) == 0;
    this.duties = Administrator.someFor(base, forCuts ? 8 : 4, style);
    this.syncs = writer.membersOf(Trait.SYNCS);
    this.looks = writer.membersOf(Trait.LOOKS);
    duties.add(Operation.UMOUNT);
  }

  /** A whole workload of about so many calls. They work in a new directory. */
  List<Step> write(int count) {
    Administrator administrator = new Administrator(writer, false);
    writer.add(writer.mount());
    writer.add(Operation.MKDIR, Names.HOME);
    offer(Operation.CHMOD, Names.HOME, random.nextBoolean() ? "777" : "1777");
    writer.add(Operation.FSYNC, "/");
    int fillsAt = fills ? random.nextInt(count / 2) : count;
    for (int tries = 0;
        writer.steps.size() < count && tries < 20 * count && writer.model.isFollowing();
        tries++) {
      if (writer.steps.size() >= fillsAt) {
        fillsAt = Integer.MAX_VALUE;
        fill();
      } else if (random.nextInt(forCuts ? 12 : Math.max(150, count / 3)) == 0) {
        Operation duty = writer.any(duties);
        if (duty == Operation.REMOUNT) {
          writer.closeAll(DESCRIPTORS);
        }
        administrator.perform(
            duty, () -> IntStream.range(0, random.nextInt(8)).forEach(any -> addCall()));
        duties.removeIf(done -> done == duty && duty == Operation.GROW);
      } else {
        addCall();
      }
    }
    writer.add(Operation.UMOUNT);
    return writer.steps;
  }

  private void offer(Operation operation, Object... arguments) {
    writer.offer(Step.of(operation, arguments));
  }

  private void addCall() {
    Step change = writer.change(random.nextInt(DESCRIPTORS));
    if (!writer.offer(change)
        || change.operation().is(Trait.SYNCS)
        || change.operation() == Operation.CLOSE) {
      return;
    }
    // A sync that follows at once meets soft updates with the most still to do.
    if (syncsAtOnce && random.nextInt(4) == 0) {
      writer.offer(writer.following(change, syncs));
    }
    while (!forCuts && random.nextInt(5) < 3) {
      writer.offer(writer.following(change, looks));
    }
  }

  /** The model counts only half of what is free as sure, so this takes more than twice that. */
  private void fill() {
    long diskBytes = writer.base.start.image().size();
    long inodes = writer.volume.freeInodes();
    if (random.nextInt(3) == 0 && inodes < MAX_FILLING_FILES / 2) {
      writer.add(Operation.MKDIR, "/filler");
      LongStream.rangeClosed(0, 2 * inodes + 1)
          .forEach(i -> offer(Operation.OPEN, DESCRIPTORS, "/filler/" + i, "w,create"));
    } else if (diskBytes <= MAX_FILLING_BYTES) {
      long piece = diskBytes / random.nextInt(16, 48);
      int files = random.nextInt(1, 4);
      for (int i = 0; i * piece < diskBytes; i++) {
        writeTo("/filler-" + i % files, piece, i / files * piece);
      }
      if (random.nextBoolean()) {
        // What follows then has a little room, and runs out again and again.
        offer(Operation.FPUNCH, DESCRIPTORS, piece, 0);
      } else {
        // These use up the parts of blocks that large writes leave, and then the room in the
        // directory.
        IntStream.range(0, SMALL_FILLERS).forEach(i -> writeTo("/small-" + i, 1, 0));
      }
    }
    offer(Operation.CLOSE, DESCRIPTORS);
  }

  private void writeTo(String name, long bytes, long offset) {
    offer(Operation.OPEN, DESCRIPTORS, Names.HOME + name, "w,create");
    offer(Operation.PWRITE, DESCRIPTORS, bytes, offset);
  }
}
