package dev.baddir.internal.search;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Patch;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Slot;
import dev.baddir.fs.ufs.Slot.CheckHash;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.findings.Campaign;
import dev.baddir.internal.oracle.ChangedField;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.run.Case;
import dev.baddir.run.Demand;
import dev.baddir.run.Round;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Inputs that lie near a finding's own, for learning whether a patch ends its cause or only its
 * case. Each keeps the finding's fsck and mount, so that it stands on the same rung.
 */
public final class Neighbours implements Source {
  /**
   * A finding that counts against the patch.
   *
   * @param isSameFault whether it is the old one, from the old damage
   */
  public record Objection(boolean isSameFault, String reason, SavedFinding now) {}

  private enum Kind {
    OTHER_VALUE("another value"),
    OTHER_WORKLOAD("another workload"),
    /** A patch that changes which requests are made moves the window of a race. */
    OTHER_SCHEDULE("another schedule"),
    CORPUS("an input of the corpus");

    private final String words;

    Kind(String words) {
      this.words = words;
    }
  }

  private final SearchSpace space;
  private final SavedFinding saved;
  private final boolean othersToo;
  private final Round own;
  private final Base base;
  private final List<Slot> fields;

  /** The steps up to the first mount, those that follow it, and those from the last unmount. */
  private final List<Step> head;

  private final List<Step> body;
  private final List<Step> tail;

  /** Its own workload, and those of the corpus that were seen to reach the same function. */
  private final List<List<Step>> bodies = new ArrayList<>();

  private final Deque<Supplier<Round>> corpus = new ArrayDeque<>();

  /**
   * A kernel has other faults than the one that was patched, and new steps are bound to meet some.
   */
  private final Set<String> unrelated = ConcurrentHashMap.newKeySet();

  private Kind kind = Kind.OTHER_VALUE;
  private Optional<Objection> objection = Optional.empty();

  private Neighbours(SearchSpace space, SavedFinding saved, Round own, boolean othersToo, Vm vm) {
    this.space = space;
    this.saved = saved;
    this.othersToo = othersToo;
    this.own = own;
    this.base = Base.of(saved.title(), own.undamaged(), TimeLimit.SHORT.on(vm, own.image()), vm);
    this.fields =
        MaybeUfs.ask(
                own.base(),
                sound ->
                    sound.diff(own.image()).stream()
                        .flatMap(
                            difference ->
                                sound
                                    .explain(difference.offset())
                                    .fieldAt(difference.offset())
                                    .stream())
                        .filter(slot -> !slot.isCheckHash())
                        .toList())
            .orElse(List.of());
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
  }

  /**
   * Hunts among them on a campaign's kernel, until the first objection.
   *
   * @param corpora folders of corpora
   * @param othersToo whether another finding than the saved one can be an objection
   */
  public static Optional<Objection> search(
      Campaign campaign,
      SavedFinding saved,
      List<Path> corpora,
      Duration duration,
      boolean othersToo) {
    Case input = saved.loadOnItsRung();
    Corpus none = new Corpus(Run.corpusIn(campaign.options().out()));
    CoverageTracker coverage =
        new CoverageTracker(
            Set.of(input.first().fileSystem()),
            !corpora.isEmpty() && Triage.culprit(saved.finding()).isPresent(),
            saved.kind().isOfTheChecker());
    SearchSpace space =
        SearchSpace.of(
            campaign, new Bases(List.of(), none, campaign.options().vm().store()), none, coverage);
    return campaign
        .guests()
        .withVm(
            vm -> {
              // fsck's own faults were there before, and are no objection to a patch of the kernel.
              Round own =
                  saved.kind().isOfTheKernel()
                      ? input.first().demanding(Demand.AS_MODELLED)
                      : input.first();
              Neighbours neighbours = new Neighbours(space, saved, own, othersToo, vm);
              corpora.forEach(neighbours::enlist);
              Search search =
                  new Search(
                      space,
                      List.of(neighbours),
                      (guest, near, results) -> {
                        Case whole = input.with(0, near.round());
                        results.accept(
                            whole,
                            guest.knowing(
                                neighbours.unrelated::contains,
                                () -> whole.run(guest, near.limit())));
                      });
              vm.reset();
              long started = System.nanoTime();
              while (System.nanoTime() - started < duration.toNanos()
                  && !campaign.isOver()
                  && neighbours.objection.isEmpty()
                  && !neighbours.kinds().isEmpty()) {
                campaign.readyForATrial(vm);
                search.trial(vm, campaign.trials() + 1);
              }
              return neighbours.objection;
            });
  }

  @Override
  public String name() {
    return "neighbours";
  }

  private boolean mounts() {
    return head.stream().anyMatch(step -> step.operation() == Operation.MOUNT);
  }

  private List<Kind> kinds() {
    if (ThreadLayout.hasThreads(own.steps())) {
      return List.of(Kind.OTHER_SCHEDULE);
    }
    return Stream.of(Kind.values())
        .filter(
            one ->
                switch (one) {
                  case OTHER_SCHEDULE -> false;
                  case OTHER_VALUE -> own.hasKnownDamage();
                  case OTHER_WORKLOAD -> mounts();
                  case CORPUS -> !corpus.isEmpty() && (own.hasKnownDamage() || mounts());
                })
        .toList();
  }

  @Override
  public Optional<Input> next(Turn turn) {
    kind = turn.any(kinds());
    Round round =
        switch (kind) {
          case OTHER_VALUE ->
              otherValue(turn)
                  .withSteps(turn.random.nextInt(3) == 0 ? otherSteps(turn) : own.steps());
          case OTHER_WORKLOAD -> own.withSteps(otherSteps(turn));
          case OTHER_SCHEDULE -> own.withSteps(Schedules.varied(own.steps(), turn.random));
          case CORPUS -> corpus.remove().get();
        };
    return Optional.of(
        Input.of(base, round.steps(), Map.of("of", saved.title(), "neighbour", Words.of(kind)))
            .running(round));
  }

  /** A warning is what a mended kernel should say of damage, so only the saved one counts. */
  @Override
  public List<Finding> concerns(Vm vm, Input input, Outcome outcome) {
    Optional<Finding> same = Target.any(saved::recursAs).in(outcome);
    Optional<Finding> other =
        Target.any(
                found ->
                    othersToo
                        && found.kind() != Finding.Kind.WARNING
                        && !unrelated.contains(found.title()))
            .in(outcome);
    if (same.isEmpty() && other.isPresent() && kind != Kind.CORPUS) {
      unrelated.add(other.get().title());
    }
    return same.or(() -> other.filter(seen -> isRelated(vm, input.round(), seen))).stream()
        .toList();
  }

  private boolean isRelated(Vm vm, Round round, Finding seen) {
    if (!round.hasKnownDamage()) {
      return Triage.culprit(seen).isPresent()
          && Triage.culprit(seen).equals(Triage.culprit(saved.finding()));
    }
    return kind != Kind.CORPUS
        && !Reproducer.on(vm)
            .run(Case.of(round.undamaged()), Target.of(seen), TimeLimit.SHORT, Tries.ONE)
            .wasSeen();
  }

  @Override
  public void observe(Turn turn, Input input, Observation seen) {
    if (kind == Kind.CORPUS
        && seen.blocks.isPresent()
        && space
            .coverage()
            .probeOf(turn.vm)
            .orElseThrow()
            .enters(seen.blocks.get(), Triage.culprit(saved.finding()).orElseThrow())) {
      bodies.add(
          input
              .steps()
              .subList(
                  head.size(),
                  Math.max(head.size(), input.steps().size() - Math.max(1, tail.size()))));
    }
    for (Finding finding : seen.findings) {
      boolean same = saved.recursAs(finding);
      // The very title counts even if it was seen only once, unless a slow step could explain it.
      objection =
          space
              .campaign()
              .saved(finding)
              .filter(now -> now.counts() || (same && !TimeLimit.isJudgedByTheClock(saved.kind())))
              .map(
                  now ->
                      new Objection(
                          same && (kind != Kind.CORPUS || damageOf(now).equals(damageOf(saved))),
                          kind.words + (same ? " gives it" : " gives another finding"),
                          now));
    }
  }

  private static List<ChangedField> damageOf(SavedFinding finding) {
    Round round = finding.load().first();
    return ChangedField.between(round.base(), round.image());
  }

  /**
   * There is seldom time for all of a corpus, so those that share most with the finding go first.
   */
  private void enlist(Path folder) {
    Corpus other = new Corpus(folder);
    Map<String, Snapshot> images = new HashMap<>();
    other.inputs().stream()
        .filter(input -> !ThreadLayout.hasThreads(input.steps()))
        .map(input -> Map.entry(input, likeness(input)))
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
                                id -> VirtualDisk.open(other.imageOf(id)).snapshot()))));
  }

  private long likeness(Corpus.StoredInput input) {
    String damage = Input.damageOf(input.changes()).description();
    List<Operation> done = input.steps().stream().map(Step::operation).toList();
    return 4 * fields.stream().filter(slot -> damage.contains(slot.name())).count()
        + body.stream().map(Step::operation).filter(done::contains).count();
  }

  /**
   * A finding that needs no damage is not met again by way of some, so it borrows only the steps.
   */
  private Round roundOf(Corpus.StoredInput input, Snapshot image) {
    List<Step> steps =
        around(Outline.middleOf(input.steps())).stream()
            .filter(step -> step.operation() != Operation.FAULT)
            .toList();
    if (!own.hasKnownDamage()) {
      return own.withSteps(steps);
    }
    Mutation damage = Input.damageOf(input.changes());
    return new Round(
            image, FileSystemType.of(image), Round.SOUND, steps, own.throughMd(), own.demands())
        .damagedBy(MaybeUfs.ask(image, known -> known.sealed(damage)).orElse(damage));
  }

  /** The same damage, with one of its fields or bytes changed once more. */
  private Round otherValue(Turn turn) {
    SplittableRandom random = turn.random;
    Optional<Slot> field = fields.isEmpty() ? Optional.empty() : Optional.of(turn.any(fields));
    Patch place = turn.any(own.origin().undo());
    long offset = field.map(Slot::offset).orElse(place.offset() + random.nextInt(place.length()));
    byte[] bytes = own.image().read(offset, field.map(Slot::width).orElse(1));
    // Half are close to the value that did the harm, as a check that is off by one lets those pass.
    bytes[random.nextBoolean() ? 0 : random.nextInt(bytes.length)] +=
        (byte) (random.nextBoolean() ? random.nextInt() : random.nextBoolean() ? 1 : -1);
    Mutation near =
        new Mutation(
            field.map(Slot::toString).orElse("byte " + offset)
                + " has the bytes "
                + HexFormat.of().formatHex(bytes),
            List.of(Patch.of(offset, bytes)));
    Mutation again =
        field
            .filter(any -> random.nextBoolean())
            .flatMap(any -> base.damages().fields(CheckHash.RECOMPUTE))
            .flatMap(mutator -> mutator.at(offset, random))
            .map(Mutator.Change::mutation)
            .orElse(near);
    Mutation both = new Mutation(own.change(), own.image().changesSince(own.base())).and(again);
    return own.damagedBy(MaybeUfs.ask(own.base(), sound -> sound.sealed(both)).orElse(both));
  }

  private List<Step> otherSteps(Turn turn) {
    if (!mounts()) {
      return own.steps();
    }
    Outline outline =
        new Outline(
            base, turn, operation -> operation != Operation.FAULT && !operation.unmounts(), false);
    fields.forEach(slot -> slot.structure().path().ifPresent(outline::favour));
    outline.keep(
        turn.random.nextInt(4) == 0 && own.hasKnownDamage() ? List.of() : turn.any(bodies),
        turn.random.nextBoolean());
    outline.addSteps(turn.random.nextInt(1, 4));
    if (turn.random.nextInt(8) == 0) {
      outline.addSweep();
    }
    return around(Outline.middleOf(outline.write(head.get(head.size() - 1), Workload.MAX_STEPS)));
  }

  private List<Step> around(List<Step> middle) {
    return mounts()
        ? Stream.of(head, middle, tail.isEmpty() ? List.of(Step.of(Operation.UMOUNT)) : tail)
            .flatMap(List::stream)
            .toList()
        : own.steps();
  }
}
