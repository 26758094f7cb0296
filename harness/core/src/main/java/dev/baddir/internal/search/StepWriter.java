package dev.baddir.internal.search;

import dev.baddir.disk.Errno;
import dev.baddir.disk.Fault;
import dev.baddir.disk.Fault.Effect;
import dev.baddir.disk.Io;
import dev.baddir.internal.model.Expectation;
import dev.baddir.internal.model.FileSystemModel;
import dev.baddir.internal.model.Inode;
import dev.baddir.internal.model.Volume;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Operation.Trait;
import dev.baddir.workload.Step;
import dev.baddir.workload.Step.Argument;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The one generator. It draws each step's arguments by their types, from what the model says that
 * the earlier steps have left, and favours no operation itself.
 */
final class StepWriter {
  /** What the steps are for. */
  enum Shape {
    /** A few steps anywhere in the base, which may be damaged. */
    WHOLE_TREE,
    /** Many calls on a few names. */
    LONG,
    /** The same, writing and syncing often. */
    FOR_CUTS,
    /** Calls on two or three names. */
    FOR_THREADS
  }

  /** A program makes a call that must fail this often for each operation and error. */
  private static final int SAME_FAILURES = 2;

  private static final List<Trait> FAMILIES =
      List.of(Trait.DIRECTORIES, Trait.NAMES, Trait.DATA, Trait.RIGHTS, Trait.ATTRIBUTES);

  /** The model cannot follow a mount with one of these. */
  private static final Set<String> OBSCURE_OPTIONS = Set.of("noload", "multilabel", "nosymfollow");

  final Base base;
  final Volume volume;
  final FileSystemModel model;
  final Names names;
  final SplittableRandom random;
  final List<Step> steps = new ArrayList<>();

  /** An operation that stands twice is drawn twice as often. */
  final List<Operation> mix = new ArrayList<>();

  private final Shape shape;
  private final Sizes sizes;
  private final boolean hasMostLinks;
  private final Map<List<Object>, Integer> failures = new HashMap<>();

  /**
   * @param style draws all that is settled before the first step, and {@code random} each step
   */
  StepWriter(Base base, Shape shape, SplittableRandom style, SplittableRandom random) {
    boolean whole = shape == Shape.WHOLE_TREE;
    this.base = base;
    this.shape = shape;
    this.random = random;
    this.volume = whole ? Volume.spacious(base.tree()) : base.volume().orElseThrow();
    this.model = new FileSystemModel(base.os.semantics(), volume);
    this.sizes = new Sizes(style, random, volume, shape);
    this.names =
        whole
            ? new Names(model, random)
            : new Names(
                model,
                random,
                style,
                shape == Shape.LONG
                    ? Integer.MAX_VALUE
                    : shape == Shape.FOR_CUTS ? 3 : style.nextInt(2, 4));
    this.hasMostLinks = names.holds(MostLinks.FILE, Argument.FILE);
    if (whole) {
      Stream.of(Operation.values())
          .filter(
              one ->
                  !one.is(Trait.PLACED)
                      && !one.is(Trait.BY_HAND)
                      && !one.calls().isEmpty()
                      && !one.arguments().contains(Argument.DESCRIPTOR)
                      && base.allows(one))
          .forEach(mix::add);
    } else {
      mixFamilies(style);
    }
  }

  /**
   * A random part of the operations is left out, since a fault that needs many of one call is
   * hidden by the calls that undo them.
   */
  private void mixFamilies(SplittableRandom style) {
    Trait sure =
        hasMostLinks
            ? Trait.NAMES
            : shape == Shape.FOR_CUTS ? Trait.DATA : FAMILIES.get(style.nextInt(3));
    for (Trait family : FAMILIES) {
      int weight = family == sure ? 3 : style.nextInt(3);
      membersOf(family)
          .forEach(
              operation ->
                  mix.addAll(Collections.nCopies(style.nextInt(4) == 0 ? 0 : weight, operation)));
    }
    membersOf(Trait.SYNCS)
        .forEach(
            operation ->
                mix.addAll(
                    Collections.nCopies(
                        shape == Shape.FOR_CUTS ? style.nextInt(7) : style.nextInt(3) / 2,
                        operation)));
    Collections.addAll(mix, Operation.OPEN, Operation.MKDIR);
    mix.addAll(Collections.nCopies(hasMostLinks ? mix.size() / 2 : 0, Operation.LINK));
  }

  /** The operations of a family that work on this base, each as often as it is to be drawn. */
  List<Operation> membersOf(Trait family) {
    return Stream.of(Operation.values())
        .filter(operation -> operation.is(family) && base.allows(operation))
        .flatMap(operation -> Collections.nCopies(operation.weightIn(family), operation).stream())
        .toList();
  }

  <T> T any(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  void add(Step step) {
    if (step.operation() == Operation.THREAD) {
      model.switchTo((int) step.number(0));
    }
    model.sketch(step);
    names.mayHaveChanged();
    steps.add(step);
  }

  void add(Operation operation, Object... arguments) {
    add(Step.of(operation, arguments));
  }

  void closeAll(int descriptors) {
    IntStream.range(0, descriptors)
        .filter(number -> model.descriptor(number).isPresent())
        .forEach(number -> add(Operation.CLOSE, number));
  }

  boolean isLikely(Step step) {
    return model.expect(step).filter(expected -> !expected.mustFail()).isPresent();
  }

  /**
   * Adds only a step that the model can follow. One that must fail is wanted while its way of
   * failing is new.
   */
  boolean offer(Step step) {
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

  /** A step of its mix, on this descriptor if it takes one. */
  Step change(int descriptor) {
    Operation operation = any(mix);
    return draw(
        operation == Operation.MAP_SYNC && !model.isMapped(descriptor) ? any(mix) : operation,
        descriptor);
  }

  /**
   * A step of a family on what another has worked on, or on the directory above that. Mostly it can
   * succeed.
   */
  Step following(Step change, List<Operation> family) {
    Step step = change;
    for (int tries = 0;
        tries < 8 && (step.equals(change) || (tries < 4 && !isLikely(step)));
        tries++) {
      Operation operation = any(family);
      if (operation.arguments().contains(Argument.DESCRIPTOR) && change.descriptor().isPresent()) {
        step = draw(operation, (int) change.number(0));
      } else if (!operation.arguments().contains(Argument.DESCRIPTOR)
          && !change.paths().isEmpty()) {
        String path = any(change.paths());
        step = draw(operation, Optional.of(random.nextInt(3) == 0 ? Names.parentOf(path) : path));
      }
    }
    return step.equals(change) ? Step.of(Operation.STAT, Names.HOME) : step;
  }

  Step draw(Operation operation, int descriptor) {
    return draw(
        operation,
        Optional.of(descriptor).filter(any -> operation.arguments().contains(Argument.DESCRIPTOR)));
  }

  /**
   * @param first its first argument, if that is not to be drawn
   */
  private Step draw(Operation operation, Optional<?> first) {
    List<Object> values = new ArrayList<>(first.stream().toList());
    Optional<Inode> file = Optional.empty();
    for (Argument type :
        operation.arguments().subList(values.size(), operation.arguments().size())) {
      if (values.size() == 1) {
        file =
            values.get(0) instanceof Integer descriptor
                ? model.descriptor(descriptor)
                : model.root().find(values.get(0).toString());
      }
      values.add(valueOf(type, operation, values, file));
    }
    return Step.of(operation, values.toArray());
  }

  /**
   * @param file the one that the step works on, if it is there
   */
  private Object valueOf(
      Argument type, Operation operation, List<Object> earlier, Optional<Inode> file) {
    Supplier<List<Long>> edges = () -> file.map(known -> known.data().edges()).orElse(List.of(0L));
    long size = file.map(known -> known.data().size()).orElse(0L);
    long bytes = earlier.size() == 2 && earlier.get(1) instanceof Long length ? length : 0;
    return switch (type) {
      case PATH ->
          operation == Operation.LINK && hasMostLinks && random.nextBoolean()
              ? MostLinks.FILE
              : names.old(type);
      case FILE, DIRECTORY, OPENABLE -> names.old(type);
      case NEW_NAME -> names.fresh();
      case FILE_OR_NEW -> random.nextBoolean() ? names.old(Argument.FILE) : names.fresh();
      case PATH_OR_NEW ->
          Stream.generate(() -> random.nextInt(3) == 0 ? names.old(Argument.PATH) : names.fresh())
              .limit(3)
              .filter(path -> !earlier.contains(path))
              .findFirst()
              .orElseGet(names::fresh);
      case LENGTH, TRANSFER -> sizes.length(size);
      case SHORT_LENGTH -> sizes.upTo(14);
      case OFFSET, NEAR_OFFSET, HOLE_OFFSET ->
          bytes > 0 && bytes == size ? 0 : sizes.offset(edges.get(), bytes, type);
      case SEEK_OFFSET -> sizes.offset(edges.get(), 2 * sizes.length(0), type);
      case AREA_BYTES, VALUE_BYTES -> sizes.ofAttribute();
      case DISK_BYTES -> base.start.image().size() - random.nextLong(base.start.image().size() / 4);
      case COUNT -> sizes.upTo(shape == Shape.WHOLE_TREE ? 7 : 2);
      case CACHE_ENTRIES -> 8 << random.nextInt(6);
      case ID -> any(List.of(0, 1, 65534));
      // Half of them shut nobody out, so that later calls get somewhere.
      case PERMISSIONS ->
          Integer.toOctalString(
              (random.nextInt(4) == 0 ? 01000 << random.nextInt(3) : 0)
                  | (random.nextBoolean() ? 0777 : random.nextInt(01000)));
      case FILE_FLAGS -> Integer.toOctalString(1 << random.nextInt(22) & -2);
      case LINK_TEXT ->
          !names.few.isEmpty() && random.nextInt(3) == 0
              ? any(names.few)
              : "s".repeat(sizes.ofLink());
      case ATTRIBUTE ->
          attribute(
              file.filter(any -> operation != Operation.SETXATTR)
                  .map(Inode::attributeNames)
                  .orElse(Set.of()));
      case MODE -> any(List.of("ro", "ro,reload", "ro,force", "rw", "async", "sync"));
      case FLAGS -> flags();
      case FAULT_LINE -> fault();
      case DESCRIPTOR, TEXT, MILLISECONDS, THREAD_NUMBER, REQUEST_NUMBER, REST ->
          throw new IllegalArgumentException("no search draws " + type);
    };
  }

  /** Each new name is the start of the next, and their lengths need different padding. */
  private String attribute(Set<String> present) {
    return present.isEmpty()
        ? "attribute-name".substring(0, any(List.of(1, 2, 9, 14)))
        : any(List.copyOf(present));
  }

  private String flags() {
    StringBuilder flags = new StringBuilder(random.nextInt(4) > 0 ? "rw" : any(List.of("w", "r")));
    flags.append(random.nextInt(4) > 0 ? ",create" : "");
    for (String flag : List.of("excl", "trunc", "append", "sync", "dsync", "direct")) {
      flags.append(
          random.nextInt(!flag.endsWith("sync") ? 12 : shape == Shape.FOR_CUTS ? 5 : 24) == 0
              ? "," + flag
              : "");
    }
    return flags.toString();
  }

  private Fault fault() {
    Fault fault =
        random.nextInt(4) == 0
            ? Fault.of(new Effect.Tear(random.nextInt(8)))
            : Fault.error(Errno.EIO)
                .on(
                    base.profile.writes() && random.nextBoolean()
                        ? Io.Operation.WRITE
                        : Io.Operation.READ);
    return fault.after(sizes.upTo(4)).times(1 + sizes.upTo(2));
  }

  /** Most steps need a mount that can be written. */
  Step mount() {
    boolean whole = shape == Shape.WHOLE_TREE;
    String mode =
        !base.profile.writes()
            ? "ro"
            : random.nextInt(whole ? 5 : 4) > 0
                ? "rw"
                : any(List.of("sync", "async", whole ? "ro" : "async"));
    List<String> options = base.profile.options();
    return Step.of(
        Operation.MOUNT,
        mode
            + options.stream()
                .filter(option -> random.nextInt(2 * options.size()) == 0)
                .filter(
                    option ->
                        whole
                            || (!OBSCURE_OPTIONS.contains(option)
                                && (volume.maxAttributeBytes() > 0 || !option.endsWith("acls"))))
                .map(option -> "," + option)
                .collect(Collectors.joining()));
  }

  /** A step on the whole tree. */
  Step sweep() {
    return !base.profile.writes()
        ? Step.of(Operation.READ, "/")
        : any(
            List.of(
                Step.of(Operation.REMOVE, "/"),
                Step.of(Operation.ADD, "/", sizes.upTo(14)),
                Step.of(Operation.APPEND, "/", sizes.upTo(15)),
                Step.of(Operation.TRUNCATE, "/", sizes.upTo(18))));
  }
}
