package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Words;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Coverage;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.KernelFailure;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * The frame of a hunt, a crash study, a pointer matrix or a comparison. It joins a folder, a clock,
 * some guests and the queue of findings, so that the job itself only supplies trials.
 */
public final class Campaign implements AutoCloseable {
  /**
   * How a campaign stands.
   *
   * @param findings those that were confirmed
   */
  public record Tally(long trials, int findings, Duration elapsed, Optional<Duration> left) {}

  /** Lets another thread watch a campaign, and end it. */
  public static final class Control {
    volatile boolean stopped;
    private volatile @Nullable Campaign campaign;

    /** Ends the campaign after the trials in hand. */
    public void stop() {
      stopped = true;
    }

    /** What the job has to add to its tally, such as its coverage. */
    public String remark() {
      return Optional.ofNullable(campaign).map(running -> running.remark.get()).orElse("");
    }

    /** Empty until the first guest is ready. */
    public Optional<Tally> tally() {
      return Optional.ofNullable(campaign).map(Campaign::tally);
    }
  }

  private final RunOptions options;
  private final Control control;
  private final Crew crew;
  private final Ledger ledger;
  private final Run.Manifest manifest;
  private final FindingQueue queue;
  private final Map<Vm, History> histories = new ConcurrentHashMap<>();
  private final Set<String> claimed = ConcurrentHashMap.newKeySet();
  private final BitSet done = new BitSet();
  private final AtomicLong trials = new AtomicLong();
  private final long started;
  private volatile Supplier<String> remark = () -> "";

  /** Boots the first guest, and opens or resumes the folder. */
  public Campaign(RunOptions options, Control control, String job, Map<String, String> parameters) {
    this(options, control, job, parameters, vm -> "");
  }

  /**
   * The same, for a job that readies the first guest, and has something to add to the first line.
   */
  public Campaign(
      RunOptions options,
      Control control,
      String job,
      Map<String, String> parameters,
      Function<Vm, String> preparation) {
    this.options = options;
    String method;
    this.control = control;
    this.crew = new Crew(options.vm(), control, trials::get);
    try {
      manifest = Run.Manifest.of(options, job, crew.withVm(Vm::kernel), parameters);
      ledger = new Ledger(options.out());
      ledger.save(manifest);
      Run.open(options.out()).forEachTrial(this::count);
      queue =
          new FindingQueue(
              options.out().resolve(Run.FINDINGS), options.vm().store().progress(), this::isOver);
      method = crew.withVm(preparation);
    } catch (RuntimeException e) {
      crew.close();
      throw e;
    }
    started = System.nanoTime();
    control.campaign = this;
    say(
        job
            + " with seed "
            + seed()
            + " on "
            + kernel().release()
            + method
            + (trials.get() > 0 ? ", resuming after " + Words.count(trials.get(), "trial") : ""));
  }

  public long seed() {
    return manifest.seed();
  }

  public Kernel kernel() {
    return manifest.kernel();
  }

  /** Supplies {@link Control#remark}. */
  public void remark(Supplier<String> supplier) {
    remark = supplier;
  }

  /** Whether a title has been followed up, so that another sighting of it tells nothing. */
  public boolean isSettled(String title) {
    return queue.isSettled(title);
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

  private Optional<Duration> left() {
    return options
        .duration()
        .map(limit -> limit.minus(elapsed()))
        .map(left -> left.isNegative() ? Duration.ZERO : left);
  }

  /** Whether time is up, or the campaign was stopped. */
  public boolean isOver() {
    return control.stopped || crew.hasFailed() || left().filter(Duration::isZero).isPresent();
  }

  public Tally tally() {
    return new Tally(
        trials.get(),
        (int) queue.confirmed().count(),
        Duration.ofMillis((long) (second() * 1000)),
        left());
  }

  /** The confirmed panics so far. */
  public long panics() {
    return queue.confirmed().filter(finding -> finding.kind() == Finding.Kind.PANIC).count();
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

  /**
   * Adds a trial to the log. One that is logged is never run again, so report its findings first.
   */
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

  private Sighting sighting(long number, Finding finding, String console) {
    return new Sighting(
        finding,
        console,
        new Sighting.Origin(kernel(), seed(), manifest.parameters()),
        number,
        second());
  }

  /**
   * Saves a finding at once if its title is new, and then confirms and minimises it.
   *
   * @param earlier the rounds that this guest has run since it was last reset
   */
  public void report(
      Vm vm, long number, Finding finding, String console, Case failing, List<Round> earlier) {
    queue.add(
        sighting(number, finding, console),
        failing,
        earlier.stream().map(round -> new History.Entry(number, round)).toList());
    queue.drain(vm);
  }

  /** Reports all that a trial's cases showed, and remembers them for any harm that shows later. */
  public List<Finding> report(Vm vm, long number, List<Case.Reproduction> attempts) {
    History history = histories.computeIfAbsent(vm, History::new);
    for (Case.Reproduction attempt : attempts) {
      List<History.Entry> earlier = history.entries();
      attempt
          .outcome()
          .findings()
          .forEach(
              finding ->
                  queue.add(
                      sighting(number, finding, attempt.outcome().console()),
                      attempt.input(),
                      earlier));
      attempt.input().rounds().forEach(round -> history.add(number, round));
    }
    queue.drain(vm);
    return attempts.stream().flatMap(attempt -> attempt.outcome().findings().stream()).toList();
  }

  /** Between trials: a panic that has come since is the last one's, and not the next one's. */
  private void settle(Vm vm) {
    History history = histories.computeIfAbsent(vm, History::new);
    try {
      vm.checkAlive();
    } catch (KernelFailure late) {
      List<History.Entry> rounds = new ArrayList<>(history.entries());
      if (rounds.isEmpty()) {
        say("the guest failed with no trial to blame: " + late.finding());
      } else {
        History.Entry last = rounds.remove(rounds.size() - 1);
        queue.add(
            sighting(last.trial(), late.finding(), late.finding().report()),
            Case.of(last.round()).lingering(),
            rounds);
      }
    }
    queue.drain(vm);
    if (history.isFull()) {
      vm.reset();
    }
  }

  /**
   * True for the first caller to ask about a confirmed title: it may then look for a smaller case.
   */
  public boolean claim(String title) {
    return queue.confirmed().anyMatch(finding -> finding.title().equals(title))
        && claimed.add(title);
  }

  /** Puts a smaller case in place of a saved one, if it reproduces every time. */
  public void replace(Vm vm, String title, Case smaller) {
    queue.replace(vm, title, smaller);
  }

  /** Whether a finding with this title would be followed up. */
  public boolean isNew(String title) {
    return queue.wants(title);
  }

  /** Has one guest do something. If its QEMU is lost, another starts the task again. */
  public <T> T withVm(Function<Vm, T> task) {
    return crew.withVm(task);
  }

  /**
   * Runs a worker on each guest until all return. A worker takes its trials from a shared source,
   * and one whose QEMU is lost is started again with the number that it had in hand.
   */
  public void work(Supplier<OptionalLong> numbers, Function<Vm, LongConsumer> worker) {
    if (!crew.runAll(options.jobs(), () -> workThrough(numbers, worker))) {
      throw new HarnessException("interrupted: what was found is in " + options.out());
    }
  }

  private void workThrough(Supplier<OptionalLong> numbers, Function<Vm, LongConsumer> worker) {
    Deque<Long> inHand = new ArrayDeque<>();
    withVm(
        vm -> {
          LongConsumer trial = worker.apply(vm);
          inHand.removeIf(this::isDone);
          for (settle(vm); !isOver(); settle(vm)) {
            if (inHand.isEmpty()) {
              numbers.get().ifPresent(inHand::add);
            }
            if (inHand.isEmpty()) {
              break;
            }
            trial.accept(inHand.element());
            inHand.clear();
          }
          return vm;
        });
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

  /** Adds to the coverage that the folder holds. */
  public void record(Coverage coverage) {
    CoverageFiles.KERNEL.add(options.out(), coverage);
  }

  /** The same, for the coverage of fsck. */
  public void recordForChecker(Coverage coverage) {
    CoverageFiles.CHECKER.add(options.out(), coverage);
  }

  /** Notes the time spent, and returns the run as it now stands. */
  public Run finish() {
    ledger.save(manifest.after(second()));
    options.stock().ifPresent(this::tryOnStock);
    return Run.open(options.out());
  }

  private void tryOnStock(VmOptions stock) {
    try (Crew others = new Crew(stock, control, trials::get)) {
      queue
          .confirmed()
          .filter(finding -> finding.kind().isOfTheKernel() && finding.stock().isEmpty())
          .takeWhile(any -> !control.stopped)
          .forEach(
              finding ->
                  FindingWriter.note(
                      finding,
                      "stock",
                      others.withVm(vm -> summary(finding.load().reproduce(vm)))));
    }
  }

  private static String summary(Outcome outcome) {
    return outcome
        .finding()
        .map(finding -> Words.of(finding.kind()) + ": " + finding.title())
        .orElse(Words.of(outcome.status()));
  }

  @Override
  public void close() {
    crew.close();
    ledger.close();
  }
}
