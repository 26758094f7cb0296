package dev.baddir.internal.search;

import dev.baddir.disk.internal.Words;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * A short workload while it is being mutated: steps that are kept, and places where new ones are to
 * be drawn. Each is drawn for the files that exist at its place.
 */
public final class Outline {
  private final StepWriter writer;
  private final Predicate<Operation> wanted;
  private final boolean forces;
  private final List<Supplier<List<Step>>> parts = new ArrayList<>();

  /** The steps that its parent did not have, once it has been written. */
  private final List<Step> added = new ArrayList<>();

  /**
   * @param allowed the operations that may be drawn
   * @param forces whether its mounts take an unclean image by force
   */
  public Outline(Base base, Turn turn, Predicate<Operation> allowed, boolean forces) {
    this.writer = new StepWriter(base, StepWriter.Shape.WHOLE_TREE, turn.random, turn.random);
    this.wanted = turn.scheduler::wantsStep;
    this.forces = forces;
    writer.mix.removeIf(allowed.negate());
  }

  /** The steps of a whole workload, without its first mount and its last unmount. */
  public static List<Step> middleOf(List<Step> steps) {
    return steps.size() < 2 ? List.of() : steps.subList(1, steps.size() - 1);
  }

  /** Has new steps prefer this path, as they do those that other steps name. */
  void favour(String path) {
    writer.names.favoured.add(path);
  }

  /** Adds old steps at the end. If asked, it gives two or so of them other arguments. */
  public void keep(List<Step> steps, boolean varies) {
    for (Step step : steps) {
      step.paths().forEach(this::favour);
      boolean changes =
          varies
              && writer.random.nextInt(steps.size()) < 2
              && writer.mix.contains(step.operation());
      parts.add(() -> changes ? fresh(writer.draw(step.operation(), 0)) : List.of(step));
    }
  }

  private List<Step> fresh(Step... steps) {
    Collections.addAll(added, steps);
    Stream.of(steps).flatMap(step -> step.paths().stream()).forEach(this::favour);
    return List.of(steps);
  }

  private int anyPlace() {
    return writer.random.nextInt(parts.size() + 1);
  }

  /** Puts a stretch of another workload's steps somewhere. */
  void splice(List<Step> steps) {
    parts.addAll(
        anyPlace(), steps.stream().<Supplier<List<Step>>>map(step -> () -> fresh(step)).toList());
  }

  /** Adds steps of any operation, half of them at the end. */
  public void addSteps(int count) {
    for (int i = 0; i < count; i++) {
      parts.add(writer.random.nextBoolean() ? parts.size() : anyPlace(), () -> fresh(anyStep()));
    }
  }

  private Step anyStep() {
    Operation operation = writer.any(writer.mix);
    while (!wanted.test(operation)) {
      operation = writer.any(writer.mix);
    }
    return writer.draw(operation, 0);
  }

  /** Adds a step that names a path or a name in it or, failing that, one that reads it. */
  void addTouching(String path) {
    parts.add(
        anyPlace(),
        () -> {
          List<String> usual = List.copyOf(writer.names.favoured);
          writer.names.favoured.clear();
          Collections.addAll(writer.names.favoured, path, path, Names.parentOf(path));
          Step step =
              Stream.generate(this::anyStep)
                  .limit(12)
                  .filter(
                      one ->
                          one.paths().stream()
                              .anyMatch(
                                  word -> word.equals(path) || Names.parentOf(word).equals(path)))
                  .findFirst()
                  .orElse(Step.of(Operation.READ, path));
          writer.names.favoured.clear();
          writer.names.favoured.addAll(usual);
          return fresh(step);
        });
  }

  /** Adds a new file that is synced at once. */
  public void addSyncedFile() {
    parts.add(
        anyPlace(),
        () -> {
          Step creation =
              Step.of(
                  Operation.CREATE,
                  writer.names.fresh(),
                  1 + writer.random.nextInt(1 << writer.random.nextInt(18)));
          return fresh(creation, Step.of(Operation.FSYNC, creation.argument(0)));
        });
  }

  /** Ends with a step on the whole tree. */
  void addSweep() {
    parts.add(() -> fresh(writer.sweep()));
  }

  Step anyMount() {
    Step mount = writer.mount();
    return forces && !mount.options().contains("ro")
        ? mount.withOptions(options -> options.add("force"))
        : mount;
  }

  /**
   * The whole workload. No step may run while nothing is mounted, or it would harm the guest's own
   * disk.
   */
  public List<Step> write(Step mount, int mostParts) {
    while (parts.size() > mostParts) {
      parts.remove(writer.random.nextInt(parts.size()));
    }
    writer.add(mount);
    for (Supplier<List<Step>> part : parts) {
      for (Step step : part.get()) {
        if (!isMounted() && step.operation() != Operation.MOUNT) {
          writer.add(
              added.contains(lastStep()) && writer.random.nextBoolean() ? anyMount() : mount);
        }
        if (!isMounted() || step.operation() != Operation.MOUNT) {
          writer.add(step);
        }
      }
    }
    if (isMounted()) {
      writer.add(Operation.UMOUNT);
    }
    return writer.steps;
  }

  private Step lastStep() {
    return writer.steps.get(writer.steps.size() - 1);
  }

  private boolean isMounted() {
    return !lastStep().operation().unmounts();
  }

  /**
   * The traits that the scheduler knows a workload by, with some further words among what was
   * added.
   */
  public Map<String, String> traits(String how, List<Step> steps, String... circumstances) {
    return new HashMap<>(
        Map.of(
            "base",
            writer.base.name,
            "workload",
            how,
            "added",
            Scheduler.trait(
                Stream.concat(
                    added.stream().map(step -> Words.of(step.operation())),
                    Stream.of(circumstances))),
            "steps",
            Scheduler.trait(steps.stream().map(step -> Words.of(step.operation())))));
  }
}
