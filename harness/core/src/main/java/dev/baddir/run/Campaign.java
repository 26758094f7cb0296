package dev.baddir.run;

import static java.util.Objects.requireNonNull;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Threads;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmLostException;
import java.time.Duration;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The frame of a hunt, a crash study or a pointer matrix: it keeps the folder and the clock, runs
 * the guests, and follows up each new title. The campaign itself only supplies trials.
 */
public final class Campaign implements AutoCloseable {
  /** How often in a row a worker may lose its QEMU before the campaign gives up. */
  private static final int LOSSES_TOLERATED = 3;

  /** How a campaign stands. */
  public record Tally(long trials, int findings, Duration elapsed, Optional<Duration> left) {}

  /** Lets another thread watch a campaign, and end it. */
  public static final class Control {
    private volatile boolean stopped;
    private volatile @Nullable Campaign campaign;

    /** Ends the campaign after the trials in hand. */
    public void stop() {
      stopped = true;
    }

    /** Empty until the first guest is ready. */
    public Optional<Tally> tally() {
      return Optional.ofNullable(campaign).map(Campaign::tally);
    }
  }

  private final RunOptions options;
  private final Control control;
  private final Ledger ledger;
  private final Run.Manifest manifest;
  private final Investigator investigator;
  private final Deque<Vm> idle = new ConcurrentLinkedDeque<>();
  private final Set<String> claimed = ConcurrentHashMap.newKeySet();
  private final BitSet done = new BitSet();
  private final AtomicLong trials = new AtomicLong();
  private final long started;
  private volatile boolean failed;

  /** Boots the first guest, and opens or resumes the folder. */
  public Campaign(RunOptions options, Control control, String job, Map<String, String> parameters) {
    this.options = options;
    this.control = control;
    Vm first = Vm.boot(options.vm());
    idle.add(first);
    try {
      Optional<Run> earlier =
          Run.isRun(options.out()) ? Optional.of(Run.open(options.out())) : Optional.empty();
      long seed =
          options
              .seed()
              .orElse(
                  earlier
                      .map(Run::seed)
                      .orElse(options.shard().count() > 1 ? 1L : new Random().nextInt(1_000_000)));
      List<String> shards = List.of(options.shard().toString());
      earlier
          .flatMap(
              run ->
                  run.shards().equals(shards)
                      ? mismatch(run, job, first.kernel(), seed, parameters)
                      : Optional.of("it holds shards " + run.shards()))
          .ifPresent(
              difference -> {
                throw new HarnessException(
                    options.out()
                        + " holds another run ("
                        + difference
                        + "): choose a new --out, or repeat that run's options");
              });
      manifest =
          new Run.Manifest(
              Run.FORMAT,
              job,
              first.kernel(),
              seed,
              new TreeMap<>(parameters),
              shards,
              earlier.map(Run::seconds).orElse(0.0));
      ledger = new Ledger(options.out());
      ledger.save(manifest);
      earlier.ifPresent(run -> run.forEachTrial(this::count));
      investigator = new Investigator(options.out(), options.vm().store().progress(), this::isOver);
    } catch (RuntimeException e) {
      first.close();
      throw e;
    }
    started = System.nanoTime();
    control.campaign = this;
    say(
        "seed "
            + manifest.seed()
            + " on "
            + first.kernel()
            + (trials.get() > 0 ? ", resuming after " + trials + " trials" : ""));
  }

  static Optional<String> mismatch(
      Run run, String job, Kernel kernel, long seed, Map<String, String> parameters) {
    if (!run.job().equals(job) || !run.parameters().equals(parameters)) {
      return Optional.of(
          run.job()
              + " "
              + new TreeMap<>(run.parameters())
              + ", not "
              + job
              + " "
              + new TreeMap<>(parameters));
    }
    if (!run.kernel().toString().equals(kernel.toString())) {
      return Optional.of("the kernel " + run.kernel() + ", not " + kernel);
    }
    return run.seed() == seed
        ? Optional.empty()
        : Optional.of("seed " + run.seed() + ", not " + seed);
  }

  public long seed() {
    return manifest.seed();
  }

  public Kernel kernel() {
    return manifest.kernel();
  }

  public void say(String message) {
    options.vm().store().progress().say(message);
  }

  private Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - started);
  }

  private double second() {
    return Math.round(manifest.seconds() * 1000 + elapsed().toMillis()) / 1000.0;
  }

  /** Whether time is up, or the campaign was stopped. */
  public boolean isOver() {
    return control.stopped
        || failed
        || options.duration().filter(limit -> elapsed().compareTo(limit) >= 0).isPresent();
  }

  public Tally tally() {
    return new Tally(
        trials.get(),
        investigator.count(),
        Duration.ofMillis((long) (second() * 1000)),
        options
            .duration()
            .map(limit -> limit.compareTo(elapsed()) > 0 ? limit.minus(elapsed()) : Duration.ZERO));
  }

  /** The confirmed panics so far. */
  public long panics() {
    return investigator.confirmedPanics();
  }

  /** Whether a trial is this shard's, and was not done before the run was resumed. */
  public boolean isDue(long number) {
    return options.shard().owns(number) && !isDone(number);
  }

  public synchronized boolean isDone(long number) {
    return number >= 0 && number <= Integer.MAX_VALUE && done.get((int) number);
  }

  private synchronized void count(TrialRecord trial) {
    if (trial.number() >= 0 && trial.number() <= Integer.MAX_VALUE) {
      done.set((int) trial.number());
    }
    trials.incrementAndGet();
  }

  /** Adds a trial to the log. */
  public TrialRecord record(
      long number,
      String input,
      String status,
      List<Finding> findings,
      Duration duration,
      Map<String, String> facts) {
    TrialRecord trial =
        new TrialRecord(
            number,
            input,
            status,
            findings.stream().map(Finding::title).toList(),
            second(),
            duration.toMillis(),
            new TreeMap<>(facts));
    ledger.append(trial);
    count(trial);
    return trial;
  }

  /**
   * Saves a finding at once if its title is new, and then confirms and minimises it.
   *
   * @param earlier the rounds that this guest has run since it was last reset
   */
  public void report(
      Vm vm, long number, Finding finding, String console, Case failing, List<Round> earlier) {
    investigator.report(
        vm, new Sighting(finding, console, kernel(), seed(), number, second()), failing, earlier);
  }

  /**
   * True for the first caller to ask about a confirmed title: it may then look for a smaller case.
   */
  public boolean claim(String title) {
    return investigator.isConfirmed(title) && claimed.add(title);
  }

  /** Puts a smaller case in place of a saved one, if it reproduces every time. */
  public void replace(Vm vm, String title, Case smaller) {
    investigator.replace(vm, title, smaller);
  }

  /** Whether a finding with this title would be followed up. */
  public boolean isNew(String title) {
    return investigator.wants(title);
  }

  /** Has one guest do something. If its QEMU is lost, another starts the task again. */
  public <T> T withVm(Function<Vm, T> task) {
    for (int losses = 1; ; losses++) {
      Vm spare = idle.poll();
      Vm vm = spare == null ? Vm.boot(options.vm()) : spare;
      long trialsBefore = trials.get();
      try {
        T result = task.apply(vm);
        idle.push(vm);
        return result;
      } catch (VmLostException e) {
        vm.close();
        losses = trials.get() > trialsBefore ? 1 : losses;
        if (losses >= LOSSES_TOLERATED || control.stopped) {
          throw e;
        }
        say(e.getMessage() + ": starting it again");
      } catch (RuntimeException | Error e) {
        vm.close();
        throw e;
      }
    }
  }

  /**
   * Runs a worker on each guest until all return. A worker takes its trials from a shared source,
   * and one whose QEMU is lost is started again with the number that it had in hand.
   */
  public void work(Supplier<OptionalLong> numbers, Function<Vm, LongConsumer> worker) {
    withVm(vm -> investigator.resume(vm));
    AtomicReference<Throwable> failure = new AtomicReference<>();
    List<Thread> crew =
        IntStream.range(0, options.jobs())
            .mapToObj(
                job ->
                    Threads.start(
                        "job-" + job,
                        () -> {
                          try {
                            workThrough(numbers, worker);
                          } catch (RuntimeException | Error e) {
                            failed = true;
                            failure.compareAndSet(null, e);
                          }
                        }))
            .toList();
    join(crew);
    if (failure.get() instanceof Error error) {
      throw error;
    }
    // Ctrl-C reaches QEMU too, so losing it then is no failure.
    if (failure.get() instanceof RuntimeException exception
        && !(control.stopped && exception instanceof VmLostException)) {
      throw exception;
    }
  }

  private void workThrough(Supplier<OptionalLong> numbers, Function<Vm, LongConsumer> worker) {
    AtomicReference<OptionalLong> inHand = new AtomicReference<>(OptionalLong.empty());
    withVm(
        vm -> {
          LongConsumer trial = worker.apply(vm);
          while (!isOver()) {
            OptionalLong number =
                requireNonNull(
                    inHand.updateAndGet(
                        held ->
                            held.isPresent() && !isDone(held.getAsLong()) ? held : numbers.get()));
            if (number.isEmpty()) {
              break;
            }
            trial.accept(number.getAsLong());
            inHand.set(OptionalLong.empty());
          }
          return vm;
        });
  }

  private void join(List<Thread> crew) {
    boolean interrupted = false;
    for (Thread worker : crew) {
      while (worker.isAlive()) {
        try {
          worker.join();
        } catch (InterruptedException e) {
          interrupted = true;
          control.stop();
        }
      }
    }
    if (interrupted) {
      throw new HarnessException("interrupted: what was found is in " + options.out());
    }
  }

  /** The numbers from 1 to {@code count} that are due, for {@link #work}. */
  public Supplier<OptionalLong> dueUpTo(long count) {
    AtomicLong next = new AtomicLong();
    return () ->
        LongStream.generate(next::incrementAndGet)
            .takeWhile(number -> number <= count)
            .filter(this::isDue)
            .findFirst();
  }

  /** Notes the time spent, and returns the run as it now stands. */
  public Run finish() {
    ledger.save(
        new Run.Manifest(
            Run.FORMAT,
            manifest.job(),
            kernel(),
            seed(),
            manifest.parameters(),
            manifest.shards(),
            second()));
    return Run.open(options.out());
  }

  @Override
  public void close() {
    idle.forEach(Vm::close);
    ledger.close();
  }
}
