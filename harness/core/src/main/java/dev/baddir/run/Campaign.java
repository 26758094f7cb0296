package dev.baddir.run;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.reproducer.Attempts;
import dev.baddir.internal.reproducer.GuestHistory;
import dev.baddir.internal.reproducer.Reproducer;
import dev.baddir.internal.reproducer.TimeLimit;
import dev.baddir.internal.reproducer.TraceBack;
import dev.baddir.internal.reproducer.Tries;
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
import java.util.function.BooleanSupplier;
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
    private final BooleanSupplier outer;
    private volatile boolean stopped;
    private volatile @Nullable Campaign campaign;

    public Control() {
      this(() -> false);
    }

    private Control(BooleanSupplier outer) {
      this.outer = outer;
    }

    /**
     * For a campaign within this one's job. It stops when this does, and keeps a tally of its own.
     */
    public Control nested() {
      return new Control(this::isStopped);
    }

    /**
     * Ends the campaign after the trials in hand. Its findings are confirmed, and shrunk on a
     * resume.
     */
    public void stop() {
      stopped = true;
    }

    public boolean isStopped() {
      return stopped || outer.getAsBoolean();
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

  /** After a stop, confirming goes on for this long at most. */
  private static final Duration LAST_CONFIRMATIONS = Duration.ofSeconds(15);

  private final RunOptions options;
  private final Control control;
  private final VmPool pool;
  private final RunWriter writer;
  private final Run.Manifest manifest;
  private final FindingQueue queue;
  private final FollowUpBudget budget;
  private final Optional<BaselineKernel> baseline;
  private final Map<Vm, GuestHistory> histories = new ConcurrentHashMap<>();
  private final Set<String> claimed = ConcurrentHashMap.newKeySet();
  private final BitSet done = new BitSet();
  private final AtomicLong trials = new AtomicLong();
  private final long started;
  private volatile Supplier<String> remark = () -> "";

  /** Whether {@link #work} is running. Outside it, nothing is kept waiting by a follow-up. */
  private volatile boolean searching;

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
    this.pool = new VmPool(options.vm(), control, trials::get);
    this.baseline =
        options
            .baseline()
            .map(vm -> new BaselineKernel(new VmPool(vm, control, trials::get), options.out()));
    try {
      baseline.ifPresent(other -> other.checkComparableTo(pool.withVm(Vm::kernel)));
      BaselineKernel.checkUnchanged(options.out(), baseline.map(BaselineKernel::kernel));
      manifest = Run.Manifest.of(options, job, pool.withVm(Vm::kernel), parameters);
      writer = new RunWriter(options.out());
      writer.save(manifest);
      Run.open(options.out()).forEachTrial(this::count);
      queue =
          new FindingQueue(
              options.out().resolve(Run.FINDINGS),
              options.known().and(BaselineKernel.titlesIn(options.out())),
              options.vm().store().progress());
      method = pool.withVm(preparation);
    } catch (RuntimeException e) {
      pool.close();
      baseline.ifPresent(BaselineKernel::close);
      throw e;
    }
    started = System.nanoTime();
    budget = new FollowUpBudget(options.jobs());
    control.campaign = this;
    String resuming =
        trials.get() > 0 ? ", resuming after " + Words.count(trials.get(), "trial") : "";
    say(job + " with seed " + seed() + " on " + kernel().release() + method + resuming);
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

  /**
   * Whether a panic with this title has been saved, or a hang that may be real, so that another can
   * be cut short.
   */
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
    return control.isStopped() || pool.hasFailed() || left().filter(Duration::isZero).isPresent();
  }

  public Tally tally() {
    return new Tally(
        trials.get(),
        queue.confirmed().size(),
        Duration.ofMillis((long) (second() * 1000)),
        left());
  }

  /** The confirmed panics so far. */
  public long panics() {
    return queue.confirmed().stream()
        .filter(finding -> finding.kind() == Finding.Kind.PANIC)
        .count();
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
    writer.append(trial);
    count(trial);
    return trial;
  }

  private void add(
      long number,
      Finding finding,
      String console,
      Case failing,
      List<GuestHistory.Entry> earlier) {
    Sighting.Origin origin =
        new Sighting.Origin(kernel(), seed(), manifest.parameters(), number, second());
    budget.charge(
        () -> {
          if (baseline.isPresent()
              && queue.wants(finding.title())
              && baseline.get().showsAtOnce(finding, failing)) {
            queue.know(finding);
          }
          queue.add(new Sighting(finding, console, failing, earlier, origin));
        });
  }

  /**
   * Saves a finding at once if its title is new. It is confirmed and minimised between the trials
   * of {@link #work}, or now if that is not running.
   *
   * @param earlier the rounds that this guest has run since it was last reset
   */
  public void report(
      Vm vm, long number, Finding finding, String console, Case failing, List<Round> earlier) {
    List<GuestHistory.Entry> history =
        earlier.stream().map(round -> new GuestHistory.Entry(number, round)).toList();
    add(number, finding, console, failing, history);
    if (!searching) {
      finishFindings(vm);
    }
  }

  /** Reports all that a trial's cases showed, and remembers them for any harm that shows later. */
  public List<Finding> report(Vm vm, long number, List<Case.Reproduction> attempts) {
    GuestHistory history = histories.computeIfAbsent(vm, GuestHistory::new);
    for (Case.Reproduction attempt : attempts) {
      for (Finding finding : attempt.outcome().findings()) {
        add(number, finding, attempt.outcome().console(), attempt.input(), history.entries());
      }
      history.add(number, attempt.input(), attempt.outcome());
    }
    if (!searching) {
      finishFindings(vm);
    }
    return attempts.stream().flatMap(attempt -> attempt.outcome().findings().stream()).toList();
  }

  /** A panic that has come since the last trial is that one's, and not the next one's. */
  private void checkForLatePanic(Vm vm) {
    GuestHistory history = histories.computeIfAbsent(vm, GuestHistory::new);
    try {
      vm.checkAlive();
    } catch (KernelFailure late) {
      List<GuestHistory.Entry> rounds = new ArrayList<>(history.entries());
      if (rounds.isEmpty()) {
        say("the guest failed with no trial to blame: " + late.finding());
      } else {
        GuestHistory.Entry last = rounds.remove(rounds.size() - 1);
        Case paused = TraceBack.withPause(Case.of(last.round()));
        add(last.trial(), late.finding(), late.finding().report(), paused, rounds);
      }
    }
    history.resetIfFull();
  }

  /** Does all the work that is left on findings. After a stop it only confirms them. */
  private void finishFindings(Vm vm) {
    budget.charge(
        () -> {
          queue.drain(vm, () -> control.isStopped() || pool.hasFailed());
          long deadline = System.nanoTime() + LAST_CONFIRMATIONS.toNanos();
          queue.confirm(vm, () -> !control.isStopped() || System.nanoTime() > deadline);
        });
  }

  /**
   * True for the first caller to ask about a confirmed title: it may then look for a smaller case.
   */
  public boolean claim(String title) {
    return queue.confirmed(title).isPresent() && claimed.add(title);
  }

  /**
   * Puts a smaller case in place of a saved one, if it comes back as often and on as high a rung.
   */
  public void replace(Vm vm, String title, Case smaller) {
    SavedFinding saved = queue.confirmed(title).orElseThrow();
    budget.charge(
        () ->
            queue.replace(
                vm, saved.sighting().with(smaller), Optional.empty(), control::isStopped));
  }

  /** Whether a finding with this title would be followed up. */
  public boolean isNew(String title) {
    return queue.wants(title);
  }

  /** Has one guest do something. If its QEMU is lost, another starts the task again. */
  public <T> T withVm(Function<Vm, T> task) {
    return pool.withVm(task);
  }

  /**
   * Runs a worker on each guest until all return. A worker takes its trials from a shared source,
   * and one whose QEMU is lost is started again with the number that it had in hand. Findings get a
   * share of the time between trials, and what is left of the work on them is done at the end.
   */
  public void work(Supplier<OptionalLong> numbers, Function<Vm, LongConsumer> worker) {
    searching = true;
    try {
      onEveryGuest(() -> search(numbers, worker));
    } finally {
      searching = false;
    }
    finishFindings();
  }

  private void onEveryGuest(Runnable job) {
    if (!pool.runAll(options.jobs(), job)) {
      throw new HarnessException("interrupted: what was found is in " + options.out());
    }
  }

  private void search(Supplier<OptionalLong> numbers, Function<Vm, LongConsumer> worker) {
    Deque<Long> inHand = new ArrayDeque<>();
    pool.useVm(
        vm -> {
          LongConsumer trial = worker.apply(vm);
          inHand.removeIf(this::isDone);
          long trialsAtLastTurn = -1;
          for (checkForLatePanic(vm); !isOver(); checkForLatePanic(vm)) {
            // A worker may pass over a number, so a turn waits for a trial that was really run.
            if (trials.get() > trialsAtLastTurn) {
              trialsAtLastTurn = trials.get();
              budget.takeTurn(enough -> queue.drain(vm, enough));
            }
            if (inHand.isEmpty()) {
              numbers.get().ifPresent(inHand::add);
            }
            if (inHand.isEmpty()) {
              break;
            }
            trial.accept(inHand.element());
            inHand.clear();
          }
        });
  }

  private void finishFindings() {
    if (queue.unfinished() == 0) {
      return;
    }
    if (!control.isStopped()) {
      String findings = Words.count(queue.unfinished(), "finding");
      say("finishing " + findings + "; Ctrl-C leaves that for a resumed run");
    }
    onEveryGuest(() -> pool.useVm(this::finishFindings));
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
    if (!control.isStopped()) {
      finishFindings();
    }
    for (SavedFinding saved : baseline.isPresent() ? queue.confirmed() : List.<SavedFinding>of()) {
      if (!control.isStopped() && !BaselineKernel.titlesIn(options.out()).covers(saved.finding())) {
        budget.charge(() -> baseline.orElseThrow().tryInFull(saved));
      }
    }
    writer.save(manifest.after(second(), budget.spent()));
    KnownFindings inBaseline = BaselineKernel.titlesIn(options.out());
    Backtraces.keep(
        queue.confirmed().stream().filter(saved -> !inBaseline.covers(saved.finding())).toList(),
        pool,
        options,
        control);
    options.stock().ifPresent(this::tryOnStock);
    return Run.open(options.out());
  }

  private void tryOnStock(VmOptions stock) {
    try (VmPool others = new VmPool(stock, control, trials::get)) {
      for (SavedFinding finding : queue.confirmed()) {
        if (finding.kind().isOfTheKernel() && finding.stock().isEmpty() && !control.isStopped()) {
          Attempts tried =
              others.withVm(
                  vm ->
                      Reproducer.on(vm)
                          .run(finding.load(), Outcome::finding, TimeLimit.FULL, Tries.ONE));
          FindingWriter.update(finding, finding.manifest.with("stock", tried.inWords().get(0)));
        }
      }
    }
  }

  @Override
  public void close() {
    pool.close();
    baseline.ifPresent(BaselineKernel::close);
    writer.close();
  }
}
