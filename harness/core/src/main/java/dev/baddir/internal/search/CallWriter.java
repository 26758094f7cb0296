package dev.baddir.internal.search;

import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Makes up single calls on a few names, from what a model holds. Each writer leaves out a random
 * part of the operations, since a fault that needs many of one call is hidden by the calls that
 * undo them.
 */
final class CallWriter {
  /** The directory that all the calls work in. */
  static final String HOME = "/w";

  private static final int NAME_BYTES = 255;

  private static final List<Operation> DIRECTORIES =
      List.of(
          Operation.MKDIR, Operation.MKDIR, Operation.RENAME, Operation.RENAME, Operation.RMDIR);

  private static final List<Operation> NAMES =
      List.of(
          Operation.OPEN,
          Operation.RENAME,
          Operation.LINK,
          Operation.SYMLINK,
          Operation.UNLINK,
          Operation.UNLINK,
          Operation.MKFIFO,
          Operation.MKNOD,
          Operation.MKSOCKET);

  private static final List<Operation> DATA =
      List.of(
          Operation.OPEN,
          Operation.CLOSE,
          Operation.PWRITE,
          Operation.PWRITE,
          Operation.FTRUNCATE,
          Operation.FTRUNCATE,
          Operation.FPUNCH,
          Operation.FALLOCATE,
          Operation.MAP_WRITE,
          Operation.MAP_WRITE,
          Operation.MAP_SYNC);

  /** Operations that need each other. One that stands twice is drawn twice as often. */
  private static final List<List<Operation>> FAMILIES =
      List.of(
          DIRECTORIES,
          NAMES,
          DATA,
          List.of(Operation.CHMOD, Operation.CHOWN),
          List.of(Operation.SETXATTR, Operation.SETXATTR, Operation.REMOVEXATTR));

  private static final List<Operation> SYNCING =
      List.of(Operation.SYNC_FILE, Operation.SYNC_DATA, Operation.MAP_SYNC, Operation.FSYNC);

  private final Sizes sizes;
  private final SplittableRandom random;
  private final FileSystemModel model;
  private final List<String> names;
  private final List<Operation> operations = new ArrayList<>();
  private final int depth;
  private final boolean forCuts;
  private final boolean hasMostLinks;

  /**
   * @param forCuts whether the calls are for power cuts, and so write and sync often
   * @param mostNames in one directory
   * @param style draws the names, the sizes and the mix of operations, and {@code random} each call
   */
  CallWriter(
      FileSystemModel model,
      Volume volume,
      boolean forCuts,
      int mostNames,
      SplittableRandom style,
      SplittableRandom random) {
    this.random = random;
    this.model = model;
    this.forCuts = forCuts;
    this.sizes = new Sizes(style, random, volume, forCuts);
    this.depth = style.nextInt(1, 4);
    // Long names fill a directory's blocks, and many of them have it hashed.
    int length = List.of(1, 1, 1, 20, NAME_BYTES / depth).get(style.nextInt(5));
    this.names =
        IntStream.range(
                0, Math.min(mostNames, depth == 1 ? 2 << style.nextInt(6) : style.nextInt(2, 4)))
            .mapToObj(
                i ->
                    "n".repeat(Math.max(0, style.nextInt(length / 2, length + 1) - 2))
                        + (i < 26 ? "" + (char) ('a' + i) : i))
            .toList();
    this.hasMostLinks = fileAt(MostLinks.FILE).isPresent();
    List<Operation> sure = hasMostLinks ? NAMES : forCuts ? DATA : FAMILIES.get(style.nextInt(3));
    for (List<Operation> family : FAMILIES) {
      int weight = family.equals(sure) ? 3 : style.nextInt(3);
      for (Operation operation : family) {
        operations.addAll(Collections.nCopies(style.nextInt(4) == 0 ? 0 : weight, operation));
      }
    }
    for (Operation operation : SYNCING) {
      operations.addAll(
          Collections.nCopies(forCuts ? style.nextInt(7) : style.nextInt(3) / 2, operation));
    }
    Collections.addAll(operations, Operation.OPEN, Operation.MKDIR);
    operations.addAll(
        Collections.nCopies(hasMostLinks ? operations.size() / 2 : 0, Operation.LINK));
  }

  <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** A call that changes or syncs something, on a descriptor if it takes one. */
  Step change(int descriptor) {
    Operation operation = any(operations);
    boolean pointless = operation == Operation.MAP_SYNC && !model.isMapped(descriptor);
    return call(pointless ? any(operations) : operation, descriptor);
  }

  /** Mostly a change, and otherwise a call that would show one. */
  Step changeOrLook(int descriptor) {
    Step change = change(descriptor);
    return random.nextInt(5) == 0 ? lookAt(change).orElse(change) : change;
  }

  /** Whether a path leads to a file or a directory. */
  boolean canSync(String path) {
    return holds(path, Inode.Type.FILE) || holds(path, Inode.Type.DIRECTORY);
  }

  /** The call that stores what one has done. */
  Step syncOf(Step change) {
    return change
        .descriptor()
        .map(
            descriptor ->
                call(
                    change.operation() == Operation.MAP_WRITE
                        ? Operation.MAP_SYNC
                        : any(SYNCING.subList(0, 2)),
                    descriptor.intValue()))
        .orElseGet(
            () ->
                Step.of(
                    Operation.FSYNC,
                    random.nextBoolean()
                        ? any(change.paths())
                        : Tree.parentOf(any(change.paths()))));
  }

  /** A call that shows what one has done, if there is any. */
  Optional<Step> lookAt(Step change) {
    List<String> paths = change.paths();
    return switch (change.operation()) {
      case SYNC_FILE, SYNC_DATA, MAP_SYNC, FSYNC, CLOSE -> Optional.empty();
      case SETXATTR, REMOVEXATTR ->
          Optional.of(
              random.nextInt(3) == 0
                  ? Step.of(Operation.LISTXATTR, paths.get(0))
                  : Step.of(Operation.GETXATTR, paths.get(0), attributeOf(paths.get(0))));
      case SYMLINK -> Optional.of(Step.of(Operation.READLINK, paths.get(0)));
      default ->
          Optional.of(paths.isEmpty() ? lookInto((int) change.number(0)) : lookAround(any(paths)));
    };
  }

  private Step lookInto(int descriptor) {
    return call(
        any(
            List.of(
                Operation.PREAD,
                Operation.PREAD,
                Operation.PREAD,
                Operation.SEEK_DATA,
                Operation.SEEK_HOLE,
                Operation.FSTAT)),
        descriptor);
  }

  private Step lookAround(String path) {
    return switch (random.nextInt(4)) {
      case 0 -> Step.of(Operation.READDIR, Tree.parentOf(path));
      case 1 -> Step.of(Operation.STAT, Tree.parentOf(path));
      default -> Step.of(Operation.STAT, path);
    };
  }

  /** A name in some directory that exists. Now and then it leads through a file, or is too long. */
  private String path() {
    String path = HOME + "/" + any(names);
    boolean anywhere = random.nextInt(16) == 0;
    for (int left = random.nextInt(depth);
        left > 0 && (anywhere || holds(path, Inode.Type.DIRECTORY));
        left--) {
      path += "/" + any(names);
    }
    return random.nextInt(300) > 0
        ? path
        : Tree.parentOf(path) + "/" + "n".repeat(NAME_BYTES + random.nextInt(2));
  }

  /** Mostly one that has a file of this type. */
  String path(Inode.Type type) {
    return path(path -> holds(path, type));
  }

  private String path(Predicate<String> wanted) {
    return Stream.generate(this::path).limit(6).filter(wanted).findFirst().orElseGet(this::path);
  }

  private String existing() {
    return path(path -> fileAt(path).isPresent());
  }

  private boolean holds(String path, Inode.Type type) {
    return fileAt(path).filter(file -> file.type() == type).isPresent();
  }

  private Optional<Inode> fileAt(String path) {
    Optional<Inode> file = Optional.of(model.root());
    for (String name : path.substring(1).split("/", -1)) {
      file = file.map(directory -> directory.entries().get(name));
    }
    return file;
  }

  private Step call(Operation operation, int descriptor) {
    List<Long> edges =
        model.descriptor(descriptor).map(file -> file.data().edges()).orElse(List.of(0L));
    return switch (operation) {
      case OPEN ->
          Step.of(
              operation,
              descriptor,
              random.nextBoolean() ? path(Inode.Type.FILE) : path(),
              flags());
      case CLOSE, FSTAT, SYNC_FILE, SYNC_DATA -> Step.of(operation, descriptor);
      case MAP_SYNC ->
          Step.of(model.isMapped(descriptor) ? operation : Operation.SYNC_FILE, descriptor);
      case PWRITE, PREAD, FPUNCH, FALLOCATE, MAP_WRITE -> {
        long whole = edges.get(edges.size() - 1);
        // A kernel has short cuts for a range that is the whole file.
        if (whole > 0 && sizes.allows(whole) && random.nextInt(6) == 0) {
          yield Step.of(operation, descriptor, whole, 0);
        }
        long bytes = sizes.length();
        long offset = sizes.offset(edges, bytes, operation == Operation.FALLOCATE);
        yield Step.of(
            operation,
            descriptor,
            bytes,
            operation == Operation.FPUNCH ? sizes.nearEnd(offset, whole) : offset);
      }
      case FTRUNCATE -> Step.of(operation, descriptor, sizes.offset(edges, 0, false));
      case SEEK_DATA, SEEK_HOLE ->
          Step.of(operation, descriptor, sizes.offset(edges, 2 * sizes.length(), false));
      case RENAME, LINK -> {
        String from =
            operation == Operation.LINK && hasMostLinks && random.nextBoolean()
                ? MostLinks.FILE
                : existing();
        yield Step.of(
            operation, from, random.nextInt(16) == 0 ? path() : path(to -> !to.equals(from)));
      }
      case SYMLINK ->
          Step.of(
              operation, path(), random.nextInt(3) == 0 ? any(names) : "s".repeat(sizes.ofLink()));
      case UNLINK -> Step.of(operation, existing());
      case RMDIR -> Step.of(operation, path(Inode.Type.DIRECTORY));
      case FSYNC -> Step.of(operation, random.nextInt(4) == 0 ? HOME : existing());
      case CHMOD -> Step.of(operation, random.nextInt(8) == 0 ? HOME : existing(), mode());
      case CHOWN -> Step.of(operation, existing(), any(List.of(0, 1, 65534)));
      case SETXATTR -> Step.of(operation, existing(), attribute(), sizes.ofAttribute());
      case REMOVEXATTR -> {
        String path = existing();
        yield Step.of(operation, path, attributeOf(path));
      }
      default -> Step.of(operation, path());
    };
  }

  /** Half of them shut nobody out, so that later calls get somewhere. */
  private String mode() {
    int special = random.nextInt(4) == 0 ? 01000 << random.nextInt(3) : 0;
    return Integer.toOctalString(special | (random.nextBoolean() ? 0777 : random.nextInt(01000)));
  }

  private String attributeOf(String path) {
    List<String> present =
        fileAt(path).map(file -> List.copyOf(file.attributeNames())).orElse(List.of());
    return present.isEmpty() ? attribute() : any(present);
  }

  /** Each is the start of the next, and their lengths need different padding. */
  private String attribute() {
    return "attribute-name".substring(0, any(List.of(1, 2, 9, 14)));
  }

  private String flags() {
    StringBuilder flags =
        new StringBuilder(any(List.of("rw", "rw", "rw", "rw", "rw", "rw", "w", "r")));
    flags.append(random.nextInt(4) > 0 ? ",create" : "");
    for (String flag : List.of("excl", "trunc", "append", "sync", "dsync", "direct")) {
      flags.append(
          random.nextInt(!flag.endsWith("sync") ? 12 : forCuts ? 5 : 24) == 0 ? "," + flag : "");
    }
    return flags.toString();
  }
}
