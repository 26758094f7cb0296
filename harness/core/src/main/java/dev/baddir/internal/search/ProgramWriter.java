package dev.baddir.internal.search;

import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * Makes up a long program of single calls on a few names. It asks the model before each call, so
 * that most succeed. Each program leaves out a random part of the operations, since a fault that
 * needs many of one call is hidden by the calls that undo them.
 */
public final class ProgramWriter {
  private static final String HOME = "/w";
  private static final int DESCRIPTORS = 4;
  private static final int NAME_BYTES = 255;

  /** One call in so many that must fail is made anyway. */
  private static final int FAILING_ODDS = 10;

  private static final List<Operation> CHANGING =
      List.of(
          Operation.OPEN,
          Operation.CLOSE,
          Operation.PWRITE,
          Operation.FTRUNCATE,
          Operation.FPUNCH,
          Operation.FALLOCATE,
          Operation.MAP_WRITE,
          Operation.MKDIR,
          Operation.RENAME,
          Operation.LINK,
          Operation.SYMLINK,
          Operation.UNLINK,
          Operation.RMDIR,
          Operation.MKFIFO,
          Operation.MKNOD,
          Operation.MKSOCKET,
          Operation.CHMOD,
          Operation.CHOWN,
          Operation.SETXATTR,
          Operation.REMOVEXATTR);
  private static final List<Operation> SYNCING =
      List.of(Operation.SYNC_FILE, Operation.SYNC_DATA, Operation.MAP_SYNC, Operation.FSYNC);
  private static final List<Operation> LOOKING =
      List.of(
          Operation.STAT,
          Operation.FSTAT,
          Operation.PREAD,
          Operation.SEEK_DATA,
          Operation.SEEK_HOLE,
          Operation.READDIR,
          Operation.READLINK,
          Operation.GETXATTR,
          Operation.LISTXATTR);

  /** These take as long as dozens of the others. */
  private static final List<Operation> SLOW =
      List.of(
          Operation.UMOUNT,
          Operation.FORCE_UMOUNT,
          Operation.REMOUNT,
          Operation.SYNC,
          Operation.UNPRIVILEGED,
          Operation.SNAPSHOT,
          Operation.QUOTAS_ON,
          Operation.SUSPEND,
          Operation.SET_DEFAULT_ACL);

  private final SplittableRandom random;
  private final FileSystemModel model;
  private final Sizes sizes;
  private final List<String> names;
  private final List<Operation> common = new ArrayList<>();
  private final List<Operation> slow;
  private final int slowOdds;
  private final int depth;
  private final boolean forCuts;
  private final List<String> options;
  private final List<Step> steps = new ArrayList<>();

  /**
   * @param forCuts whether the program is for power cuts, and so syncs often and makes its names
   *     durable
   */
  public ProgramWriter(
      GuestOs os, Driver driver, Volume volume, boolean forCuts, SplittableRandom random) {
    this.random = random;
    this.forCuts = forCuts;
    this.model = new FileSystemModel(os.semantics(), volume);
    this.sizes = new Sizes(random, volume, forCuts);
    this.depth = random.nextInt(1, 4);
    // Long names fill a directory's blocks, and many of them have it hashed.
    int length = List.of(1, 1, 1, 20, NAME_BYTES / depth).get(random.nextInt(5));
    this.names =
        IntStream.range(0, depth == 1 && !forCuts ? 2 << random.nextInt(6) : random.nextInt(2, 4))
            .mapToObj(
                i ->
                    "n".repeat(Math.max(0, random.nextInt(length / 2, length + 1) - 2))
                        + (i < 26 ? "" + (char) ('a' + i) : i))
            .toList();
    Collections.addAll(common, Operation.OPEN, Operation.OPEN, Operation.PWRITE);
    for (Operation operation : CHANGING) {
      common.addAll(
          Collections.nCopies(random.nextInt(5) < 2 ? 0 : random.nextInt(1, 4), operation));
    }
    for (Operation operation : SYNCING) {
      common.addAll(
          Collections.nCopies(forCuts ? random.nextInt(4) : random.nextInt(3) / 2, operation));
    }
    if (!forCuts) {
      LOOKING.forEach(
          operation -> common.addAll(Collections.nCopies(random.nextInt(1, 4), operation)));
    }
    this.slow =
        SLOW.stream()
            .filter(
                operation ->
                    os.has(operation) && (driver.hasSnapshots() || operation != Operation.SNAPSHOT))
            .filter(
                operation -> operation == Operation.UMOUNT || random.nextInt(forCuts ? 8 : 4) == 0)
            .toList();
    this.slowOdds = forCuts ? 12 : 150;
    this.options =
        driver.options().stream()
            .filter(option -> !Set.of("noload", "multilabel", "nosymfollow").contains(option))
            .filter(option -> volume.maxAttributeBytes() > 0 || !option.endsWith("acls"))
            .toList();
  }

  /** A whole workload of about so many calls. They work in a new directory. */
  public List<Step> write(int calls) {
    add(mount());
    add(Step.of(Operation.MKDIR, HOME));
    add(Step.of(Operation.CHMOD, HOME, "777"));
    add(Step.of(Operation.FSYNC, "/"));
    for (int tries = 0;
        steps.size() < calls && tries < 20 * calls && model.isFollowing();
        tries++) {
      if (random.nextInt(slowOdds) == 0) {
        addSlow(any(slow));
      } else {
        addIfLikely(next(any(common)));
      }
    }
    steps.add(Step.of(Operation.UMOUNT));
    return steps;
  }

  private void add(Step step) {
    model.expect(step).ifPresent(expected -> model.assume(step, expected));
    steps.add(step);
  }

  private void addIfLikely(Step step) {
    Optional<Expectation> expected = model.expect(step);
    if (expected.isPresent() && (!expected.get().mustFail() || random.nextInt(FAILING_ODDS) == 0)) {
      model.assume(step, expected.get());
      steps.add(step);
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
        IntStream.range(0, random.nextInt(8)).forEach(any -> addIfLikely(next(any(common))));
        add(Step.of(operation, "rw"));
      }
      case SNAPSHOT -> addIfLikely(Step.of(operation, "/snapshot-" + steps.size()));
      case SET_DEFAULT_ACL ->
          addIfLikely(Step.of(operation, path(Inode.Type.DIRECTORY), random.nextInt(4)));
      default -> add(Step.of(operation));
    }
  }

  private Step mount() {
    String mode = any(List.of("rw", "rw", "rw", "rw", "rw", "sync", "async"));
    return Step.of(
        Operation.MOUNT,
        options.isEmpty() || random.nextInt(3) > 0 ? mode : mode + "," + any(options));
  }

  private <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Any of the few paths, which need not exist. Now and then its name is a byte too long. */
  private String path() {
    StringBuilder path = new StringBuilder(HOME);
    for (int left = random.nextInt(depth); left >= 0; left--) {
      path.append('/')
          .append(
              random.nextInt(300) == 0 && left == 0
                  ? "n".repeat(NAME_BYTES + random.nextInt(2))
                  : any(names));
    }
    return path.toString();
  }

  /** Mostly one that has a file of this type. */
  private String path(Inode.Type type) {
    for (int tries = 0; tries < 6; tries++) {
      String path = type == Inode.Type.DIRECTORY && random.nextInt(3) == 0 ? HOME : path();
      if (fileAt(path).filter(file -> file.type() == type).isPresent()) {
        return path;
      }
    }
    return path();
  }

  private Optional<Inode> fileAt(String path) {
    Optional<Inode> file = Optional.of(model.root());
    for (String name : path.substring(1).split("/", -1)) {
      file = file.map(directory -> directory.entries().get(name));
    }
    return file;
  }

  private Step next(Operation operation) {
    int number = random.nextInt(DESCRIPTORS);
    List<Long> edges =
        model.descriptor(number).map(file -> file.data().edges()).orElse(List.of(0L));
    return switch (operation) {
      case OPEN ->
          Step.of(
              operation, number, random.nextBoolean() ? path(Inode.Type.FILE) : path(), flags());
      case CLOSE, FSTAT, SYNC_FILE, SYNC_DATA, MAP_SYNC -> Step.of(operation, number);
      case PWRITE, PREAD, FPUNCH, FALLOCATE, MAP_WRITE -> {
        long bytes = sizes.length();
        yield Step.of(
            operation, number, bytes, sizes.offset(edges, bytes, operation == Operation.FALLOCATE));
      }
      case FTRUNCATE, SEEK_DATA, SEEK_HOLE ->
          Step.of(operation, number, sizes.offset(edges, 0, false));
      case RENAME, LINK -> Step.of(operation, path(), path());
      case SYMLINK ->
          Step.of(
              operation, path(), random.nextInt(3) == 0 ? any(names) : "s".repeat(sizes.ofLink()));
      case READLINK -> Step.of(operation, path(Inode.Type.SYMLINK));
      case READDIR -> Step.of(operation, path(Inode.Type.DIRECTORY));
      case FSYNC ->
          Step.of(operation, path(random.nextBoolean() ? Inode.Type.DIRECTORY : Inode.Type.FILE));
      case CHMOD ->
          Step.of(
              operation,
              path(),
              Integer.toOctalString(
                  random.nextInt(random.nextInt(8) == 0 ? 010000 : 01000)
                      | (random.nextBoolean() ? 0666 : 0)));
      case CHOWN -> Step.of(operation, path(), any(List.of(0, 1, 65534)));
      case SETXATTR -> Step.of(operation, path(), attribute(), sizes.ofAttribute());
      case GETXATTR, REMOVEXATTR -> {
        String path = path();
        List<String> present =
            fileAt(path).map(file -> List.copyOf(file.attributeNames())).orElse(List.of());
        yield Step.of(operation, path, present.isEmpty() ? attribute() : any(present));
      }
      default -> Step.of(operation, path());
    };
  }

  /** Each is the start of the next, and their lengths need different padding. */
  private String attribute() {
    return "attribute-name".substring(0, any(List.of(1, 2, 9, 14)));
  }

  private String flags() {
    StringBuilder flags = new StringBuilder(any(List.of("rw", "rw", "rw", "rw", "w", "r")));
    flags.append(random.nextInt(4) > 0 ? ",create" : "");
    for (String flag : List.of("excl", "trunc", "append", "sync", "dsync", "direct")) {
      flags.append(
          random.nextInt(forCuts && flag.endsWith("sync") ? 5 : 12) == 0 ? "," + flag : "");
    }
    return flags.toString();
  }
}
