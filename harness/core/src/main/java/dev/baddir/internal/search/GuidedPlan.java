package dev.baddir.internal.search;

import static java.util.Objects.requireNonNull;

import dev.baddir.disk.Mutation;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.run.TrialRecord;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collector;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Keeps the inputs that reach new code, and mutates their images and workloads together. */
public final class GuidedPlan implements Plan {

  private static final int SHORT_WORKLOAD = 8;

  /** What a new {@link Miss} is worth, in titles. */
  private static final double MISS_GAIN = 0.5;

  private final Space space;
  private final Corpus corpus;
  private final Scheduler scheduler;
  private final Signals signals = new Signals();
  private final Map<String, String> storedBases;
  private final Map<String, Stock> byId = new ConcurrentHashMap<>();
  private final Map<Base, Stock> byBase = new ConcurrentHashMap<>();
  private final Map<Long, Breeder.Offspring> inHand = new ConcurrentHashMap<>();

  public GuidedPlan(Space space, Corpus corpus) {
    this.space = space;
    this.corpus = corpus;
    this.scheduler = new Scheduler(space.seed());
    this.storedBases = corpus.bases();
  }

  @Override
  public boolean runsEveryNumber() {
    return false;
  }

  @Override
  public Optional<Input> input(long number, Vm vm, Optional<Snapshot> left) {
    Breeder.Offspring offspring = offspring(number, vm);
    Map<String, String> traits = traitsOf(offspring);
    if (corpus.replayedBy(number).isEmpty() && !scheduler.wants(traits)) {
      return Optional.empty();
    }
    inHand.put(number, offspring);
    return Optional.of(assemble(number, vm, offspring.stock(), offspring.input(), traits));
  }

  /** It depends on the seed, the number and the stored corpus, and on nothing that was learnt. */
  private Breeder.Offspring offspring(long number, Vm vm) {
    SplittableRandom random = space.randomFor(number);
    List<Corpus.Entry> parents = corpus.parentsOf(number);
    return corpus
        .replayedBy(number)
        .map(
            entry ->
                new Breeder.Offspring(
                    entry.input(),
                    stock(entry.input().base(), vm),
                    "replay",
                    "",
                    List.of(),
                    List.of()))
        .orElseGet(
            () ->
                Breeder.breed(
                    space,
                    random,
                    parents,
                    () -> stock(space.baseAt(random.nextInt(space.bases().size())), vm),
                    id -> stock(id, vm)));
  }

  /**
   * A built-in base is taken from the corpus if it is there, as newfs never makes it the same
   * again.
   */
  private Stock stock(Base base, Vm vm) {
    return byBase.computeIfAbsent(
        base,
        any ->
            storedBases.entrySet().stream()
                .filter(stored -> base.isBuiltIn() && stored.getValue().equals(base.name))
                .findFirst()
                .map(stored -> stock(stored.getKey(), vm))
                .orElseGet(
                    () ->
                        byId.computeIfAbsent(
                            corpus.store(base.image(vm)), id -> new Stock(id, base, space, vm))));
  }

  private Stock stock(String id, Vm vm) {
    return byId.computeIfAbsent(
        id,
        any ->
            new Stock(
                id,
                space
                    .bases()
                    .get(0)
                    .stored(requireNonNull(storedBases.get(id)), corpus.imageOf(id)),
                space,
                vm));
  }

  private static Map<String, String> traitsOf(Breeder.Offspring offspring) {
    Collector<CharSequence, ?, String> joined = Collectors.joining(Learner.SEPARATOR);
    return Map.of(
        "base",
        offspring.stock().base.name,
        "workload",
        offspring.how(),
        "parent",
        offspring.parent(),
        "field",
        offspring.newChanges().stream().map(Genome.Change::family).collect(joined),
        "value",
        offspring.newChanges().stream().map(Genome.Change::value).collect(joined),
        "added",
        Stream.concat(
                offspring.newSteps().stream().map(step -> Words.of(step.operation())),
                Stream.of(offspring.input().check()).filter(flags -> !flags.isEmpty()))
            .collect(joined),
        "steps",
        offspring.input().workload().stream().map(step -> step.split(" ", 2)[0]).collect(joined));
  }

  private Input assemble(
      long number, Vm vm, Stock stock, Genome input, Map<String, String> traits) {
    Mutation damage = stock.damageOf(input, space.hash());
    if (space.fsckFirst()) {
      VirtualDisk damaged = stock.image.fork();
      damaged.apply(damage);
      Mutation unclean = FsckGate.precondition(input.check(), damaged.snapshot(), stock);
      damage =
          unclean.patches().isEmpty()
              ? damage
              : input.changes().isEmpty() ? unclean : damage.and(unclean);
    }
    Input made =
        space.assemble(
            number,
            vm,
            stock.base,
            stock.image,
            damage,
            new Space.Steps("", input.steps()),
            traits);
    // Most of a base's limit allows for translating the kernel again after a reset.
    return new Input(
        number,
        space.fsckFirst() ? FsckGate.around(made.round(), input.check()) : made.round(),
        made.limit().dividedBy(vm.isWarm() ? 2 : 1),
        traits);
  }

  @Override
  public Map<String, String> observe(
      Input input, Observation seen, Vm vm, Function<Input, Observation> retry) {
    Breeder.Offspring offspring = requireNonNull(inHand.remove(input.number()));

    List<Long> news = corpus.newsIn(seen.signals(), seen.survived());
    double gain =
        signals.gain(
            offspring.input().isSound(),
            seen.signals(),
            corpus.newsIn(news, false).size(),
            seen.outcome());
    Genome smallest = offspring.input();
    if (!news.isEmpty()
        && seen.survived()
        && !space.fsckFirst()
        && corpus.replayedBy(input.number()).isEmpty()) {
      // One try, as each costs as much as a trial. Behind fsck a shorter input would save next to
      // nothing.
      smallest =
          trimmed(smallest, space.randomFor(-input.number()))
              .filter(
                  less ->
                      retry
                          .apply(
                              assemble(input.number(), vm, offspring.stock(), less, input.traits()))
                          .survivedWith(news))
              .orElse(smallest);
    }
    corpus.offer(smallest, offspring.stock().base.name, seen.signals(), seen.survived());
    boolean missed =
        seen.accepted()
            .flatMap(disk -> Miss.in(offspring.input(), disk))
            .filter(miss -> keep(miss, offspring))
            .isPresent();
    return Map.of(
        Scheduler.GAIN, String.format(Locale.ROOT, "%.5f", gain + (missed ? MISS_GAIN : 0)));
  }

  /** A new miss joins the corpus without the damage that fsck mended. False if it is not new. */
  private boolean keep(Miss miss, Breeder.Offspring offspring) {
    Genome alone =
        Genome.of(
            offspring.input().base(),
            miss.changes(),
            Breeder.balanced(offspring.input().steps().get(0), List.of()),
            FsckGate.PLAIN);
    boolean isNew = !corpus.newsIn(miss.signals(), true).isEmpty();
    corpus.offer(alone, offspring.stock().base.name, miss.signals(), true);
    return isNew;
  }

  /** Without half its damage or a stretch of its steps. Empty if it is small already. */
  private Optional<Genome> trimmed(Genome input, SplittableRandom random) {
    List<Step> steps = input.steps();
    boolean isLong =
        steps.size() > SHORT_WORKLOAD
            && steps.get(0).operation() == Operation.MOUNT
            && space.workloads().isEmpty();
    if (input.changes().size() > 1 && (!isLong || random.nextBoolean())) {
      List<Genome.Change> changes = new ArrayList<>(input.changes());
      while (changes.size() > input.changes().size() / 2) {
        changes.remove(random.nextInt(changes.size()));
      }
      return Optional.of(Genome.of(input.base(), changes, steps, input.check()));
    }
    if (!isLong) {
      return Optional.empty();
    }
    List<Step> body = new ArrayList<>(steps.subList(1, steps.size()));
    int length = body.size() / 3;
    int from = random.nextInt(body.size() - length);
    body.subList(from, from + length).clear();
    return Optional.of(
        Genome.of(
            input.base(), input.changes(), Breeder.balanced(steps.get(0), body), input.check()));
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
