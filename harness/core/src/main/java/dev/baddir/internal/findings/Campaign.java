package dev.baddir.internal.findings;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.internal.store.Baseline;
import dev.baddir.internal.verdict.Attempts;
import dev.baddir.internal.verdict.Reproducer;
import dev.baddir.internal.verdict.Target;
import dev.baddir.internal.verdict.Tries;
import dev.baddir.internal.verdict.Verdict;
import dev.baddir.internal.verdict.VmPool;
import dev.baddir.run.Case;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.Run.TrialRecord;
import dev.baddir.run.RunOptions;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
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
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import java.util.stream.LongStream;

/**
 * The frame of every job. It joins a folder, a clock, some guests and the queue of findings, so
 * that the job itself only supplies trials.
 */
public final class Campaign implements AutoCloseable {
  final FindingQueue queue;
  private final RunOptions options;
  private final VmPool pool;
  private final Optional<VmPool> baseline;
  private final RunWriter writer;
  private final Run.Manifest manifest;
  private final Map<Vm, GuestHistory> histories = new ConcurrentHashMap<>();
  private final Set<Baseline.Shown> triedOnBaseline = ConcurrentHashMap.newKeySet();
  private final BitSet done = new BitSet();
  private final AtomicLong trials = new AtomicLong();
  private final AtomicLong followUpNanos = new AtomicLong();
  private final long started;
  private volatile Supplier<String> remark = () -> "";

  /** Whether {@link #work} is running. Outside it, nothing is kept waiting by a follow-up. */
  private volatile boolean searching;

  /** Boots the first guest, and opens or resumes the folder. */
  public Campaign(RunOptions options, String job, Map<String, String> parameters) {
    this(options, job, parameters, vm -> "");
  }

  /**
   * The same, for a job that readies the first guest, and has something to add to the first line.
   */
  public Campaign(
      RunOptions options,
      String job,
      Map<String, String> parameters,
      Function<Vm, String> preparation) {
    this.options = options;
    this.pool = new VmPool(options.vm(), options.control(), trials::get);
    this.baseline = options.baseline().map(vm -> new VmPool(vm, options.control(), trials::get));
    RunWriter.checkIsFree(options.out(), Run.MANIFEST);
    String method;
    try {
      baseline.ifPresent(this::checkIsComparable);
      Baseline.checkUnchanged(options.out(), baseline.map(VmPool::kernel));
      manifest = Run.Manifest.of(options, job, pool.kernel(), parameters);
      method = pool.withVm(preparation);
      writer = new RunWriter(options.out());
    } catch (RuntimeException e) {
      closeGuests();
      throw e;
    }
    try {
      writer.save(manifest);
      Run run = Run.open(options.out());
      run.forEachTrial(this::count);
      queue =
          new FindingQueue(
              options.out().resolve(Run.FINDINGS),
              options.known().and(run.inBaseline()),
              options.vm().store().progress(),
              this::tryOnBaseline);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
    started = System.nanoTime();
    options
        .control()
        .count(
            () ->
                new RunOptions.Tally(
                    trials(),
                    queue.confirmed().size(),
                    Duration.ofMillis((long) (second() * 1000)),
                    left(),
                    remark.get()));
    String resuming = trials() > 0 ? ", resuming after " + Words.count(trials(), "trial") : "";
    say(job + " with seed " + seed() + " on " + kernel().release() + method + resuming);
  }

  /** Another configuration has other assertions, which would be blamed on the patch. */
  private void checkIsComparable(VmPool other) {
    if (!other.kernel().configuration().equals(pool.kernel().configuration())) {
      throw new HarnessException(
          "the baseline is "
              + other.kernel().release()
              + ", and must be configured as "
              + pool.kernel().release()
              + " is");
    }
  }

  public RunOptions options() {
    return options;
  }

  public VmPool guests() {
    return pool;
  }

  public long seed() {
    return manifest.seed();
  }

  public Kernel kernel() {
    return manifest.kernel();
  }

  /** How many it has had, with those from before it was resumed. */
  public long trials() {
    return trials.get();
  }

  /** Supplies the remark of its tally. */
  public void remark(Supplier<String> supplier) {
    remark = supplier;
  }

  public void say(String message) {
    options.vm().store().progress().say(message);
  }

  Duration elapsed() {
    return Duration.ofNanos(System.nanoTime() - started);
  }

  /** Counts the time since a moment as spent on findings. */
  void charge(long since) {
    followUpNanos.addAndGet(System.nanoTime() - since);
  }

  /** What has been spent on findings, for each guest. */
  Duration followUpTime() {
    return Duration.ofNanos(followUpNanos.get() / options.jobs());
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
    return pool.isStopped() || pool.hasFailed() || left().filter(Duration::isZero).isPresent();
  }

  public List<SavedFinding> confirmed() {
    return queue.confirmed();
  }

  /** See {@link FindingQueue#isSettled}. */
  public boolean isSettled(String title) {
    return queue.isSettled(title);
  }

  /** Whether a finding with this title would be followed up. */
  public boolean isNew(String title) {
    return queue.wants(title);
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

  /**
   * Saves some findings of a case that a guest has just run, if their titles are new, and remembers
   * the case for any harm that shows later. They are followed up between the trials of {@link
   * #work}, or now if that is not running.
   */
  public void report(Vm vm, long number, Case input, Outcome outcome, List<Finding> findings) {
    GuestHistory history = histories.computeIfAbsent(vm, GuestHistory::new);
    findings.forEach(finding -> add(number, finding, outcome.console(), input, history.entries()));
    history.add(number, input, outcome);
    if (!searching && !findings.isEmpty()) {
      finishFindings(vm);
    }
  }

  /** The same, for a finding that no guest has shown just now. */
  public void report(long number, Finding finding, String console, Case input) {
    add(number, finding, console, input, List.of());
    if (!searching) {
      pool.useVm(this::finishFindings);
    }
  }

  /** The folder that a finding has in this run, whether or not it came back. */
  public Optional<SavedFinding> saved(Finding seen) {
    return SavedFinding.in(options.out()).stream()
        .filter(found -> Target.isSameFault(found.finding(), seen))
        .findFirst();
  }

  private void add(
      long number,
      Finding finding,
      String console,
      Case failing,
      List<GuestHistory.Entry> earlier) {
    long since = System.nanoTime();
    queue.add(
        new Sighting(
            finding,
            console,
            failing,
            earlier,
            new Sighting.Origin(kernel(), seed(), manifest.parameters(), number, second()),
            ""));
    charge(since);
  }

  /** One quick try on the baseline comes first, so that an old fault costs no follow-up. */
  private void tryOnBaseline(Sighting seen) {
    Finding finding = seen.finding();
    if (baseline.isPresent()
        && queue.wants(finding.title())
        && triedOnBaseline.add(new Baseline.Shown(finding.kind(), finding.title()))
        && baseline
            .get()
            .withVm(
                vm ->
                    Reproducer.on(vm)
                        .run(seen.input(), Target.of(finding), TimeLimit.SHORT, Tries.ONE))
            .wasSeen()) {
      noteOnBaseline(finding);
    }
  }

  private void noteOnBaseline(Finding finding) {
    Baseline.add(
        options.out(),
        baseline.orElseThrow().kernel(),
        List.of(new Baseline.Shown(finding.kind(), finding.title())));
    queue.know(finding);
  }

  /** A panic that has come since the last trial is that one's, and not the next one's. */
  public void readyForATrial(Vm vm) {
    GuestHistory history = histories.computeIfAbsent(vm, GuestHistory::new);
    try {
      vm.checkAlive();
    } catch (KernelFailure late) {
      List<GuestHistory.Entry> rounds = new ArrayList<>(history.entries());
      if (rounds.isEmpty()) {
        say("the guest failed with no trial to blame: " + late.finding());
      } else {
        GuestHistory.Entry last = rounds.remove(rounds.size() - 1);
        add(
            last.trial(),
            late.finding(),
            late.finding().report(),
            TraceBack.withPause(Case.of(last.round())),
            rounds);
      }
    }
    history.resetIfFull();
  }

  /**
   * Runs trials on each guest, by numbers from a shared source. A trial whose QEMU is lost is
   * started again. Findings get a share of the time between trials, and the rest of the work on
   * them follows.
   */
  public void work(Supplier<OptionalLong> numbers, ObjLongConsumer<Vm> trial) {
    AtomicBoolean ended = new AtomicBoolean();
    searching = true;
    boolean finished =
        pool.runAll(
            options.jobs(),
            () -> {
              Deque<Long> inHand = new ArrayDeque<>();
              pool.useVm(
                  vm ->
                      new Worker(
                              this,
                              vm,
                              () -> {
                                readyForATrial(vm);
                                inHand.removeIf(this::isDone);
                                if (inHand.isEmpty() && !isOver()) {
                                  numbers.get().ifPresent(inHand::add);
                                }
                                if (inHand.isEmpty() || isOver()) {
                                  if (!ended.getAndSet(true)
                                      && queue.unfinished() > 0
                                      && !pool.isStopped()) {
                                    say(
                                        "finishing "
                                            + Words.count(queue.unfinished(), "finding")
                                            + "; Ctrl-C leaves that for a resumed run");
                                  }
                                  return false;
                                }
                                trial.accept(vm, inHand.element());
                                inHand.clear();
                                return true;
                              })
                          .run());
            });
    searching = false;
    if (!finished) {
      throw new HarnessException("interrupted: what was found is in " + options.out());
    }
  }

  private void finishFindings(Vm vm) {
    new Worker(this, vm, () -> false).run();
  }

  /**
   * The numbers from 1 to {@code count} that are this shard's and were not done before, for {@link
   * #work}.
   */
  public Supplier<OptionalLong> dueUpTo(long count) {
    AtomicLong next = new AtomicLong();
    return () ->
        LongStream.generate(next::incrementAndGet)
            .takeWhile(number -> number <= count)
            .filter(number -> options.shard().owns(number) && !isDone(number))
            .findFirst();
  }

  /** Notes the time spent, and returns the run as it now stands. */
  public Run finish() {
    if (!pool.isStopped() && queue.unfinished() > 0) {
      work(OptionalLong::empty, (vm, number) -> {});
    }
    long since = System.nanoTime();
    baseline.ifPresent(
        other ->
            notInBaseline().stream()
                .filter(saved -> Verdict.of(saved, other).shows())
                .forEach(saved -> noteOnBaseline(saved.finding())));
    charge(since);
    writer.save(manifest.after(second(), followUpTime()));
    Backtraces.keep(notInBaseline(), pool, options);
    options.stock().ifPresent(this::tryOnStock);
    return Run.open(options.out());
  }

  private List<SavedFinding> notInBaseline() {
    KnownFindings old = Run.open(options.out()).inBaseline();
    return queue.confirmed().stream().filter(saved -> !old.covers(saved.finding())).toList();
  }

  private void tryOnStock(VmOptions stock) {
    try (VmPool others = new VmPool(stock, options.control(), trials::get)) {
      for (SavedFinding finding : queue.confirmed()) {
        if (finding.kind().isOfTheKernel() && finding.stock().isEmpty() && !pool.isStopped()) {
          Attempts tried =
              others.withVm(
                  vm ->
                      Reproducer.on(vm)
                          .run(finding.load(), Outcome::finding, TimeLimit.FULL, Tries.ONE));
          FindingWriter.update(finding, finding.manifest().with("stock", tried.inWords().get(0)));
        }
      }
    }
  }

  private void closeGuests() {
    pool.close();
    baseline.ifPresent(VmPool::close);
  }

  @Override
  public void close() {
    closeGuests();
    writer.close();
  }
}
