package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Io;
import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.run.Round;
import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collector;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Keeps the inputs that reach new code, and mutates their images and workloads together. */
public final class GuidedPlan implements Plan {
  /** What a new {@link CheckerMiss} is worth, in titles. */
  private static final double MISS_GAIN = 0.5;

  private final SearchSpace space;
  private final Breeding breeding;
  private final Corpus corpus;
  private final Scheduler scheduler;
  private final Signals signals = new Signals();
  private final Map<String, String> storedBases;
  private final Map<String, PreparedBase> byId = new ConcurrentHashMap<>();
  private final Map<Base, PreparedBase> byBase = new ConcurrentHashMap<>();
  private final Map<Long, Running> inHand = new ConcurrentHashMap<>();

  /** An input whose trial has not been observed yet. Its new changes are the last. */
  private record Running(CorpusInput input, String baseName, int newChanges) {}

  public GuidedPlan(SearchSpace space, Breeding breeding, Corpus corpus) {
    this.breeding = breeding;
    this.space = space;
    this.corpus = corpus;
    this.scheduler = new Scheduler(space.seed(), breeding.bar());
    this.storedBases = corpus.bases();
  }

  /** Whether a number is that of an input from an earlier hunt. */
  public boolean replays(long number) {
    return corpus.replayedBy(number).isPresent();
  }

  /** The steps of some input of the corpus that survived, on its base. */
  public Optional<Round> anyUndamaged(long number, Vm vm) {
    List<Corpus.Entry> kept =
        corpus.parentsOf(number).stream()
            .filter(entry -> entry.status() == Corpus.Status.KEPT)
            .toList();
    if (kept.isEmpty()) {
      return Optional.empty();
    }
    CorpusInput input = kept.get(space.randomFor(-number).nextInt(kept.size())).input();
    return Optional.of(
        new Round(
            prepared(input.base(), vm).image,
            input.steps(),
            false,
            Round.SOUND,
            List.of(),
            Set.of()));
  }

  /** Keeps another plan's program if it has run new code, so that later hunts can replay it. */
  public void offerProgram(Input input, Observation seen) {
    Round round = input.round();
    if (seen.survived()
        && round.steps().size() >= CorpusInput.PROGRAM_STEPS
        && !corpus.newsOfProgram(seen.signals()).isEmpty()) {
      CorpusInput program =
          CorpusInput.of(corpus.store(round.image()), List.of(), round.steps(), "");
      corpus.offer(program, requireNonNull(input.traits().get("base")), seen.signals(), true);
    }
  }

  @Override
  public boolean maySkipLockChecks(long number) {
    return !replays(number);
  }

  @Override
  public boolean runsEveryNumber() {
    return false;
  }

  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    int basesBefore = byId.size();
    InputGenerator.Generated generated = generated(number, vm);
    // Making a base can take seconds, so the search does not make one after another with no trial.
    boolean madeABase = byId.size() > basesBefore;
    Map<String, String> traits = traitsOf(generated);
    if (corpus.replayedBy(number).isEmpty() && !scheduler.wants(traits) && !madeABase) {
      return Optional.empty();
    }
    CorpusInput input =
        corpus.replayedBy(number).map(Corpus.Entry::input).orElseGet(generated::input);
    inHand.put(
        number, new Running(input, generated.prepared().base.name, generated.newChanges().size()));
    return Optional.of(assemble(number, vm, generated.prepared(), input, traits));
  }

  private InputGenerator.Generated generated(long number, Vm vm) {
    SplittableRandom random = space.randomFor(number);
    List<Corpus.Entry> parents = corpus.parentsOf(number);
    return corpus
        .replayedBy(number)
        .map(
            entry ->
                InputGenerator.Generated.replay(entry.input(), prepared(entry.input().base(), vm)))
        .orElseGet(
            () ->
                InputGenerator.generate(
                    space,
                    breeding,
                    random,
                    parents,
                    () -> prepared(space.baseAt(random.nextInt(space.bases().size())), vm),
                    id -> prepared(id, vm),
                    scheduler));
  }

  /**
   * A built-in base is taken from the corpus if it is there, as newfs never makes it the same
   * again.
   */
  private PreparedBase prepared(Base base, Vm vm) {
    return byBase.computeIfAbsent(
        base,
        any ->
            storedBases.entrySet().stream()
                .filter(stored -> base.isBuiltIn() && stored.getValue().equals(base.name))
                .findFirst()
                .map(stored -> prepared(stored.getKey(), vm))
                .orElseGet(
                    () ->
                        byId.computeIfAbsent(
                            corpus.store(base.image(vm)),
                            id -> new PreparedBase(id, base, space, vm))));
  }

  private PreparedBase prepared(String id, Vm vm) {
    return byId.computeIfAbsent(
        id,
        any ->
            new PreparedBase(
                id,
                space
                    .bases()
                    .get(0)
                    .stored(requireNonNull(storedBases.get(id)), corpus.imageOf(id)),
                space,
                vm));
  }

  private static Map<String, String> traitsOf(InputGenerator.Generated generated) {
    Collector<CharSequence, ?, String> joined = Collectors.joining(Scheduler.SEPARATOR);
    return Map.of(
        "base",
        generated.prepared().base.name,
        "workload",
        generated.how(),
        "parent",
        generated.parent(),
        "field",
        generated.newChanges().stream().map(ChangeDraft::family).collect(joined),
        "value",
        generated.newChanges().stream().map(ChangeDraft::value).collect(joined),
        "added",
        Stream.concat(
                generated.newSteps().stream().map(step -> Words.of(step.operation())),
                Stream.of(generated.check()).filter(flags -> !flags.isEmpty()))
            .collect(joined),
        "steps",
        generated.steps().stream().map(step -> Words.of(step.operation())).collect(joined));
  }

  private Input assemble(
      long number, Vm vm, PreparedBase prepared, CorpusInput input, Map<String, String> traits) {
    Mutation damage = prepared.damageOf(input, space.hash());
    if (space.fsckFirst()) {
      VirtualDisk damaged = prepared.image.fork();
      damaged.apply(damage);
      Mutation unclean = FsckGate.precondition(input.check(), damaged.snapshot(), prepared);
      damage =
          unclean.patches().isEmpty()
              ? damage
              : input.changes().isEmpty() ? unclean : damage.and(unclean);
    }
    Input made =
        space.assemble(
            number,
            vm,
            prepared.base,
            prepared.image,
            damage,
            new SearchSpace.Steps("", input.steps()),
            traits);
    // Most of a base's limit allows for translating the kernel again after a reset.
    return new Input(
        number,
        space.fsckFirst() ? FsckGate.around(made.round(), input.check()) : made.round(),
        made.limit().dividedBy(vm.isWarm() ? 2 : 1),
        traits);
  }

  @Override
  public Map<String, String> observe(Input input, Observation seen) {
    Running running = requireNonNull(inHand.remove(input.number()));

    List<Long> news = corpus.newsIn(seen.signals(), seen.survived());
    double gain =
        signals.gain(
            running.input.isSound(),
            seen.signals(),
            corpus.newsIn(news, false).size(),
            seen.outcome());
    corpus.offer(running.input, running.baseName, Set.copyOf(news), seen.survived());
    boolean missed =
        seen.accepted()
            .flatMap(disk -> CheckerMiss.in(running.input, disk))
            .filter(miss -> keep(miss, running))
            .isPresent();
    Map<String, String> facts = new HashMap<>(Scheduler.gained(gain + (missed ? MISS_GAIN : 0)));
    facts.putAll(
        Scheduler.met(
            running.input.changes().stream()
                .skip(running.input.changes().size() - running.newChanges)
                .map(change -> wasRead(change, seen.outcome()))
                .toList()));
    return facts;
  }

  private static boolean wasRead(CorpusInput.Change change, Outcome outcome) {
    if (change.mutation().patches().isEmpty()) {
      return false; // What made a change consistent has undone it.
    }
    long offset = change.mutation().patches().get(0).offset();
    return outcome.io().stream()
        .anyMatch(
            io ->
                io.operation() == Io.Operation.READ
                    && io.offset() <= offset
                    && offset < io.offset() + io.length());
  }

  /** A new miss joins the corpus without the damage that fsck mended. False if it is not new. */
  private boolean keep(CheckerMiss miss, Running running) {
    CorpusInput alone =
        CorpusInput.of(
            running.input.base(),
            miss.changes(),
            InputGenerator.balanced(running.input.steps().get(0), List.of()),
            FsckGate.PLAIN);
    boolean isNew = !corpus.newsIn(miss.signals(), true).isEmpty();
    corpus.offer(alone, running.baseName, miss.signals(), true);
    return isNew;
  }

  @Override
  public void learn(TrialRecord trial) {
    scheduler.learn(trial);
  }

  @Override
  public void recall(TrialRecord trial) {
    trial.titles().forEach(signals::rarity);
    learn(trial);
  }
}
