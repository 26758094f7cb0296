package dev.baddir.internal.search;

import dev.baddir.disk.Effect;
import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Io;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Makes up steps that are likely to work on a tree. It favours no operation itself. */
final class StepWriter {
  private static final Set<Tree.Kind> FILES = Set.of(Tree.Kind.FILE);
  private static final Set<Tree.Kind> DIRECTORIES = Set.of(Tree.Kind.DIRECTORY);
  private static final Set<Tree.Kind> OPENABLE = Set.of(Tree.Kind.FILE, Tree.Kind.DIRECTORY);
  private static final Set<Tree.Kind> ANY = Set.of(Tree.Kind.values());

  /** What is written costs time, and what is only skipped over does not. */
  private static final int WRITE_BITS = 18;

  private static final int OFFSET_BITS = 42;

  private final SplittableRandom random;
  private final boolean writes;
  private final boolean clean;
  private final List<Operation> operations;
  private final List<String> options;
  private final Predicate<Operation> wanted;

  StepWriter(SplittableRandom random, AllowedSteps allowed) {
    this(random, allowed, any -> true);
  }

  /**
   * @param wanted may turn an operation down, and must accept each now and then
   */
  StepWriter(SplittableRandom random, AllowedSteps allowed, Predicate<Operation> wanted) {
    this.wanted = wanted;
    this.random = random;
    this.writes = allowed.writes();
    this.clean = allowed.clean();
    this.operations = allowed.operations();
    this.options = allowed.options();
  }

  <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Most steps need a mount that can be written, and an unclean image gives one only by force. */
  Step mount() {
    String mode =
        !writes ? "ro" : random.nextInt(5) > 0 ? "rw" : any(List.of("ro", "async", "sync"));
    return Step.of(
        Operation.MOUNT,
        mode
            + (clean || mode.equals("ro") ? "" : ",force")
            + options.stream()
                .filter(any -> random.nextInt(2 * options.size()) == 0)
                .map(option -> "," + option)
                .collect(Collectors.joining()));
  }

  /**
   * One step, or two where the first is of no use alone.
   *
   * @param focus paths to prefer, such as those that are damaged
   */
  List<Step> next(Tree tree, List<String> focus) {
    Operation operation = any(operations);
    while (!wanted.test(operation)) {
      operation = any(operations);
    }
    Step step = Step.of(operation, arguments(operation, new Paths(tree, focus)).toArray());
    return operation.unmounts() ? List.of(step, mount()) : List.of(step);
  }

  /** One step that names one of some paths or, failing that, one that reads them. */
  Step touching(Tree tree, String path) {
    return Stream.generate(() -> next(tree, List.of(path, path, Tree.parentOf(path))).get(0))
        .limit(12)
        .filter(
            step ->
                step.arguments().stream()
                    .anyMatch(
                        word ->
                            word.equals(path)
                                || (word.startsWith("/") && Tree.parentOf(word).equals(path))))
        .findFirst()
        .orElse(Step.of(Operation.READ, path));
  }

  /** A step on the whole tree. */
  Step sweep() {
    return !writes
        ? Step.of(Operation.READ, "/")
        : any(
            List.of(
                Step.of(Operation.REMOVE, "/"),
                Step.of(Operation.ADD, "/", size(WRITE_BITS - 4)),
                Step.of(Operation.APPEND, "/", size(WRITE_BITS - 3)),
                Step.of(Operation.TRUNCATE, "/", size(WRITE_BITS))));
  }

  /** The same operation with other arguments. */
  Step vary(Step step, Tree tree) {
    return !operations.contains(step.operation())
        ? step
        : Step.of(
            step.operation(),
            arguments(step.operation(), new Paths(tree, step.arguments())).toArray());
  }

  private List<?> arguments(Operation operation, Paths paths) {
    return switch (operation) {
      case LIST, READ, REMOVE, TOUCH, HANDLE, UNDELETE -> List.of(paths.old(ANY));
      case PROBE, RENAME_ALL -> List.of(paths.old(DIRECTORIES));
      case SHARE,
          GET_ATTRIBUTES,
          REMOVE_ATTRIBUTE,
          FSYNC,
          FDATASYNC,
          INSPECT,
          HOLD,
          GET_ACL,
          REMOVE_ACL,
          ADJUST ->
          List.of(paths.old(OPENABLE));
      case SEND, SEEK -> List.of(paths.old(FILES));
      case ADD -> List.of(paths.old(DIRECTORIES), size(WRITE_BITS - 4));
      case APPEND, OVERWRITE, ALLOCATE, MAP -> List.of(paths.old(FILES), size(WRITE_BITS));
      case TRUNCATE -> List.of(paths.old(OPENABLE), offset());
      case SET_ATTRIBUTE -> List.of(paths.old(OPENABLE), size(16));
      case CREATE -> List.of(paths.oldOrNew(FILES), size(WRITE_BITS));
      case WRITE, WRITE_THROUGH -> List.of(paths.oldOrNew(FILES), size(WRITE_BITS), offset());
      case PUNCH -> List.of(paths.old(FILES), size(WRITE_BITS), offset());
      case MKDIR, MKFIFO, MKNOD, WHITEOUT, SNAPSHOT -> List.of(paths.fresh());
      case RENAME -> List.of(paths.old(ANY), paths.oldOrNew(ANY));
      case LINK -> List.of(paths.old(FILES), paths.fresh());
      case COPY -> List.of(paths.old(FILES), paths.oldOrNew(FILES));
      case SYMLINK -> List.of(paths.fresh(), "s".repeat(1 + (int) size(9)));
      case CROWD -> List.of(paths.old(DIRECTORIES), size(7));
      case SET_ACL -> List.of(paths.old(OPENABLE), size(6));
      case CHOWN -> List.of(paths.old(OPENABLE), any(List.of(0, 1, 65534)));
      case CHMOD -> List.of(paths.old(OPENABLE), Integer.toOctalString(random.nextInt(1 << 12)));
      case CHFLAGS ->
          List.of(paths.old(OPENABLE), Integer.toOctalString(1 << random.nextInt(22) & -2));
      case LIMIT -> List.of(size(WRITE_BITS));
      case REMOUNT -> List.of(any(List.of("ro", "ro,reload", "ro,force", "rw", "async", "sync")));
      case FAULT -> List.of(fault());
      default -> List.of();
    };
  }

  /** Makes a file with this name in some directory. */
  Step creation(Tree tree, String name) {
    String path = Tree.child(any(tree.paths(DIRECTORIES)), name);
    return Step.of(Operation.CREATE, Tree.isUsable(path) ? path : "/" + name, size(WRITE_BITS));
  }

  /** A few writes that fail, or all from some point on. */
  Fault failedWrites() {
    Fault fault = Fault.error(Errno.EIO).on(Io.Operation.WRITE).after(size(5));
    return random.nextBoolean() ? fault : fault.times(1 + size(2));
  }

  private Fault fault() {
    Fault fault =
        random.nextInt(4) == 0
            ? Fault.of(new Effect.Tear(random.nextInt(8)))
            : Fault.error(Errno.EIO)
                .on(writes && random.nextBoolean() ? Io.Operation.WRITE : Io.Operation.READ);
    return fault.after(size(4)).times(1 + size(2));
  }

  /** Every order of magnitude is as likely as any other, and so are the edges between them. */
  private long size(int bits) {
    long power = 1L << random.nextInt(bits);
    return random.nextBoolean() ? power + random.nextInt(-1, 2) : random.nextLong(2 * power);
  }

  private long offset() {
    return random.nextInt(5) == 0 ? 0 : size(random.nextBoolean() ? WRITE_BITS : OFFSET_BITS);
  }

  private final class Paths {
    private final Tree tree;
    private final List<String> focus;

    Paths(Tree tree, List<String> focus) {
      this.tree = tree;
      this.focus = focus;
    }

    String old(Set<Tree.Kind> kinds) {
      List<String> near = focus.stream().filter(path -> tree.has(path, kinds)).toList();
      List<String> all = near.isEmpty() || random.nextInt(3) == 0 ? tree.paths(kinds) : near;
      return all.isEmpty() ? "/" : any(all);
    }

    /** Few names, so that steps meet. Long ones fill a directory's blocks. */
    String fresh() {
      String path =
          Tree.child(
              old(DIRECTORIES), "n".repeat(random.nextInt(4) == 0 ? 200 : 1) + random.nextInt(4));
      return Tree.isUsable(path) ? path : "/n";
    }

    String oldOrNew(Set<Tree.Kind> kinds) {
      return random.nextBoolean() ? old(kinds) : fresh();
    }
  }
}
