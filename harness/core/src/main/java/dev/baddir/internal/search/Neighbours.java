package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.CheckHash;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.run.Round;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Inputs that lie near a finding's own, for learning whether a patch ends its cause or only its
 * case. Each keeps the finding's fsck and mount, so that it stands on the same rung.
 */
public final class Neighbours {
  /** How a neighbour differs from the finding's case. */
  public enum Kind {
    OTHER_VALUE,
    OTHER_WORKLOAD,
    /**
     * The same threads. A patch that changes which requests are made moves the window of a race.
     */
    OTHER_SCHEDULE,
    /** An input of the corpus, with damage of its own. */
    CORPUS
  }

  /** An input, and how it was made. */
  public record Neighbour(Kind kind, Round round) {}

  private final Round own;
  private final SplittableRandom random;
  private final Snapshot base;
  private final Optional<Ufs> ufs;
  private final Optional<Mutator> mutator;
  private final List<Slot> fields;
  private final Tree tree;
  private final StepWriter writer;

  /**
   * The steps up to and with the first mount, those that follow, and those from the last unmount.
   */
  private final List<Step> head;

  private final List<Step> body;
  private final List<Step> tail;

  /** Its own workload, and those of the corpus that were seen to reach the same function. */
  private final List<List<Step>> bodies = new ArrayList<>();

  private final Deque<Supplier<Round>> corpus = new ArrayDeque<>();

  /**
   * @param corpora folders of corpora
   */
  public Neighbours(Vm vm, Round own, List<Path> corpora, long seed) {
    this.own = own;
    this.random = new SplittableRandom(seed);
    this.base = own.base();
    this.ufs = MaybeUfs.on(base);
    this.mutator =
        ufs.filter(any -> isDamaged()).map(any -> new Mutator(base, CheckHash.RECOMPUTE));
    this.fields = ufs.map(known -> changedFields(known, own)).orElse(List.of());
    GuestOs os = GuestOs.of(vm.kernel().system());
    this.tree = ufs.map(Tree::of).orElseGet(() -> Tree.of(Tree.listing(vm, base)));
    this.writer =
        new StepWriter(
            random,
            AllowedSteps.of(os, os.driver(FileSystemType.of(base)), true)
                .only(operation -> operation != Operation.FAULT && !operation.unmounts()));
    List<Operation> done = own.steps().stream().map(Step::operation).toList();
    int from = done.contains(Operation.MOUNT) ? done.indexOf(Operation.MOUNT) + 1 : done.size();
    int to =
        IntStream.range(from, done.size())
            .filter(i -> done.get(i).unmounts() && done.lastIndexOf(Operation.MOUNT) < i)
            .min()
            .orElse(done.size());
    this.head = own.steps().subList(0, from);
    this.body = own.steps().subList(from, to);
    this.tail = own.steps().subList(to, done.size());
    bodies.add(body);
    corpora.forEach(this::enlist);
  }

  private static List<Slot> changedFields(Ufs sound, Round round) {
    return sound.diff(round.image()).stream()
        .flatMap(
            difference -> sound.explain(difference.offset()).fieldAt(difference.offset()).stream())
        .filter(slot -> !slot.isCheckHash())
        .toList();
  }

  private boolean isDamaged() {
    return !own.undo().isEmpty();
  }

  private boolean mounts() {
    return head.stream().anyMatch(step -> step.operation() == Operation.MOUNT);
  }

  /**
   * There is seldom time for all of a corpus, so those that share most with the finding go first.
   */
  private void enlist(Path folder) {
    Map<String, Snapshot> images = new HashMap<>();
    Corpus.read(folder).stream()
        .map(entry -> Map.entry(entry.input(), likeness(entry.input())))
        .sorted(Map.Entry.comparingByValue(Comparator.reverseOrder()))
        .map(Map.Entry::getKey)
        .forEach(
            input ->
                corpus.add(
                    () ->
                        roundOf(
                            input,
                            images.computeIfAbsent(
                                input.base(),
                                id -> VirtualDisk.open(Corpus.imageIn(folder, id)).snapshot()))));
  }

  private long likeness(CorpusInput input) {
    String damage = input.damage().description();
    List<Operation> done = input.steps().stream().map(Step::operation).toList();
    return 4 * fields.stream().filter(slot -> damage.contains(slot.name())).count()
        + body.stream().map(Step::operation).filter(done::contains).count();
  }

  /**
   * A finding that needs no damage is not met again by way of some, so it borrows only the steps.
   */
  private Round roundOf(CorpusInput input, Snapshot image) {
    List<Step> steps =
        stepsAround(
            InputGenerator.middleOf(input.steps()).stream()
                .filter(step -> step.operation() != Operation.FAULT)
                .toList());
    Mutation damage = input.damage();
    if (!isDamaged()
        || damage.patches().stream()
            .anyMatch(patch -> patch.offset() > image.size() - patch.length())) {
      return own.withSteps(steps);
    }
    return changed(image, MaybeUfs.ask(image, known -> known.sealed(damage)).orElse(damage))
        .withSteps(steps);
  }

  /**
   * Says that an input of the corpus reached the failing function, so that its steps are used
   * again.
   */
  public void adopt(Neighbour entry) {
    List<Step> steps = entry.round.steps();
    bodies.add(
        steps.subList(head.size(), Math.max(head.size(), steps.size() - Math.max(1, tail.size()))));
  }

  /** Empty if nothing about the case can be varied. */
  public Optional<Neighbour> next() {
    boolean threads = ThreadLayout.hasThreads(own.steps());
    List<Kind> kinds =
        Stream.of(Kind.values())
            .filter(
                kind ->
                    switch (kind) {
                      case OTHER_SCHEDULE -> threads;
                      case OTHER_VALUE -> !threads && isDamaged();
                      case OTHER_WORKLOAD -> !threads && mounts();
                      case CORPUS -> !threads && !corpus.isEmpty() && (isDamaged() || mounts());
                    })
            .toList();
    if (kinds.isEmpty()) {
      return Optional.empty();
    }
    Kind kind = writer.any(kinds);
    return Optional.of(
        new Neighbour(
            kind,
            switch (kind) {
              case OTHER_VALUE ->
                  otherValue().withSteps(random.nextInt(3) == 0 ? otherSteps() : own.steps());
              case OTHER_WORKLOAD -> own.withSteps(otherSteps());
              case OTHER_SCHEDULE -> own.withSteps(Schedules.varied(own.steps(), random));
              case CORPUS -> corpus.remove().get();
            }));
  }

  private Round changed(Snapshot sound, Mutation damage) {
    VirtualDisk disk = sound.fork();
    disk.apply(damage);
    return new Round(
            disk.snapshot(),
            own.steps(),
            own.throughMd(),
            damage.description(),
            List.of(),
            own.demands(),
            sound.equals(base) ? own.cuts() : List.of())
        .from(sound);
  }

  /** The same damage, with one of its fields or bytes changed once more. */
  private Round otherValue() {
    Mutation again =
        mutator
            .filter(any -> !fields.isEmpty())
            .flatMap(known -> otherValueOf(writer.any(fields), known))
            .orElseGet(this::otherBytes);
    Mutation both =
        new Mutation(
            own.change() + "; then " + again.description(),
            Stream.concat(own.image().changesSince(base).stream(), again.patches().stream())
                .toList());
    return changed(base, ufs.map(known -> known.sealed(both)).orElse(both));
  }

  /**
   * Half are close to the value that did the harm, as a check that is off by one lets those pass.
   */
  private Optional<Mutation> otherValueOf(Slot slot, Mutator known) {
    if (random.nextBoolean()) {
      return known.at(slot.offset(), random).map(Mutator.Change::mutation);
    }
    byte[] bytes = own.image().read(slot.offset(), slot.width());
    bytes[random.nextBoolean() ? 0 : random.nextInt(bytes.length)] +=
        (byte) (random.nextBoolean() ? 1 << random.nextInt(Byte.SIZE) : -1);
    return Optional.of(
        new Mutation(
            slot + " has the bytes " + HexFormat.of().formatHex(bytes),
            List.of(Patch.of(slot.offset(), bytes))));
  }

  private Mutation otherBytes() {
    Patch place = writer.any(own.undo());
    long offset = place.offset() + random.nextInt(place.length());
    byte[] now = {(byte) random.nextInt()};
    return new Mutation(
        "byte " + offset + " is " + HexFormat.of().formatHex(now), List.of(Patch.of(offset, now)));
  }

  private List<Step> otherSteps() {
    List<Step> steps =
        new ArrayList<>(random.nextInt(4) == 0 && isDamaged() ? List.of() : writer.any(bodies));
    List<String> focus =
        Stream.concat(
                fields.stream().flatMap(slot -> slot.structure().path().stream()),
                body.stream().flatMap(step -> step.arguments().stream()))
            .filter(path -> path.startsWith("/"))
            .toList();
    for (int changes = random.nextInt(1, 4); changes > 0; changes--) {
      int place = random.nextInt(steps.size() + 1);
      Tree before = tree.after(steps.subList(0, place));
      if (place < steps.size() && random.nextBoolean()) {
        steps.set(place, writer.vary(steps.get(place), before));
      } else {
        steps.addAll(
            place, random.nextInt(8) == 0 ? List.of(writer.sweep()) : writer.next(before, focus));
      }
    }
    return stepsAround(steps);
  }

  private List<Step> stepsAround(List<Step> middle) {
    if (!mounts()) {
      return own.steps();
    }
    List<Step> mounted = InputGenerator.balanced(head.get(head.size() - 1), middle);
    return Stream.of(
            head.subList(0, head.size() - 1),
            mounted.subList(0, mounted.size() - (tail.isEmpty() ? 0 : 1)),
            tail)
        .flatMap(List::stream)
        .toList();
  }
}
