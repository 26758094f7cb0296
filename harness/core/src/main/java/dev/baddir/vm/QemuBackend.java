package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.FaultFile;
import dev.baddir.disk.Io;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.GuestImage;
import dev.baddir.internal.executor.Job;
import dev.baddir.internal.guest.Booter;
import dev.baddir.internal.guest.Gdb;
import dev.baddir.internal.guest.Instance;
import dev.baddir.internal.guest.MachineSpec;
import dev.baddir.internal.qemu.Host;
import dev.baddir.internal.qemu.Machine;
import dev.baddir.internal.support.BoundedOutput;
import dev.baddir.internal.support.VmLostException;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.vm.Vm.CommandResult;
import dev.baddir.vm.VmOptions.Transport;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A real kernel under QEMU. */
final class QemuBackend implements Backend {
  private final Instance guest;
  private final Machine machine;
  private final Kernel kernel;
  private final String bootLog;
  private long lifeStart;
  private long lastStart;
  private boolean broken;
  private boolean debugged;
  private boolean looksAtHangs;
  private Predicate<String> known = title -> false;

  /** A command may load a module, and a shortage of memory may move any program's pages. */
  private boolean codeMayHaveChanged;

  private QemuBackend(Instance guest, VmOptions options) {
    GuestImage image = guest.spec.image();
    this.guest = guest;
    this.machine = guest.machine;
    this.kernel =
        new Kernel(
            image.name(),
            image.system(),
            guest.version(),
            options.sysctls,
            options.guest.kernel(),
            guest.spec.fingerprint(),
            options.checker.map(Path::toString).orElse(""),
            options.cpus);
    this.bootLog = guest.bootLog();
    guest.seekSymbolsIn(() -> options.store.symbolsBeside(options.guest, image));
  }

  static Backend boot(VmOptions options) {
    Optional<Path> symbols = options.symbols.map(options.store::symbols);
    QemuHost host = options.host;

    MachineSpec spec =
        new MachineSpec(
            options.image(),
            options.store,
            wire(host),
            host.accelerator(),
            options.cpus,
            options.memoryMebibytes,
            options.transport == Transport.VHOST_USER,
            options.coverage,
            options.sysctls,
            options.checker,
            options.bootLimit);
    Instance guest = Booter.boot(spec);
    try {
      symbols.ifPresent(guest::useSymbols);
      return new QemuBackend(guest, options);
    } catch (RuntimeException e) {
      guest.close();
      throw e;
    }
  }

  static Host wire(QemuHost host) {
    return new Host(
        host.sharesSockets(),
        host::expose,
        host::sshAddress,
        (command, workspace, inputs) -> {
          QemuHost.Running running = host.start(command, workspace, inputs);
          return new Host.Child(running.ended(), running::reach, running::close);
        });
  }

  @Override
  public Kernel kernel() {
    return kernel;
  }

  @Override
  public boolean runsThreads() {
    return !guest.spec.vhostUser();
  }

  @Override
  public Duration usualLimit() {
    return Duration.ofSeconds(guest.spec.isEmulated() ? 10 : 5);
  }

  @Override
  public String bootLog() {
    return bootLog;
  }

  @Override
  public String console() {
    return machine.console.since(lifeStart);
  }

  @Override
  public void reset() {
    guest.reset(!codeMayHaveChanged);
    lifeStart = machine.console.position();
    lastStart = lifeStart;
    codeMayHaveChanged = false;
    broken = false;
  }

  @Override
  public Optional<Probe> probe(Set<FileSystemType> types, boolean checkerToo) {
    codeMayHaveChanged = true; // The plugin sees a block only when that is translated.
    return QemuProbe.of(guest, types, checkerToo);
  }

  @Override
  public boolean isEmulated() {
    return guest.spec.isEmulated();
  }

  @Override
  public List<String> blindSpots() {
    return guest.os.blindSpots(guest);
  }

  @Override
  public boolean stopLockChecks() {
    return guest.stopLockChecks();
  }

  @Override
  public void know(Predicate<String> titles) {
    known = titles;
  }

  @Override
  public void insert(VirtualDisk disk) {
    machine.testDrive.insert(disk);
  }

  @Override
  public boolean isBroken() {
    return broken || machine.isDown();
  }

  @Override
  public Optional<Outcome> strayPanic() {
    if (broken || !machine.isDown()) {
      return Optional.empty();
    }
    return Optional.of(
        conclude(
            new JobWatch.Ending(Status.PANIC, Optional.empty(), Optional.empty(), false),
            List.of(),
            List::of,
            System.nanoTime()));
  }

  @Override
  public Outcome run(
      Workload workload,
      String device,
      Duration limit,
      boolean reportsEachStep,
      Consumer<Step> reported) {
    long started = System.nanoTime();
    VirtualDisk disk = workload.disk();
    long firstIo = disk.trace().count();
    lastStart = machine.console.position();
    Job job =
        new Job(
            workload.steps(),
            guest.os.commands(workload.fileSystem().orElseGet(() -> FileSystemType.of(disk))),
            device,
            limit,
            reportsEachStep,
            reply -> {
              reported.accept(reply.step());
              if (reply.step().operation() == Operation.MARK) {
                disk.mark(reply.step().argument(0));
              } else if (reply.step().operation() == Operation.FAULT) {
                disk.arm(FaultFile.parse(reply.step().argument(0)));
              }
            });
    JobWatch.Ending end = new JobWatch(guest, job, known, usualLimit(), debugged).run();
    Status ending = end.status();
    workload.steps().stream()
        .filter(step -> step.operation() == Operation.FAULT)
        .forEach(step -> disk.disarm(FaultFile.parse(step.argument(0))));
    codeMayHaveChanged |=
        ending == Status.BLOCKED
            || workload.steps().stream()
                .anyMatch(
                    step ->
                        step.operation().startsProgram()
                            && (step.operation() == Operation.SH
                                || !guest
                                    .os
                                    .usualChecker()
                                    .equals(job.commands.profile().checker())));
    return conclude(end, job.results(), () -> disk.trace().since(firstIo), started);
  }

  private Outcome conclude(
      JobWatch.Ending end, List<Job.Reply> replies, Supplier<List<Io>> io, long started) {
    Status ending = end.status();
    Optional<Step> overdue = end.overdue();
    broken = ending != Status.SURVIVED;
    // Taken before a debugger adds to it.
    String console =
        ending == Status.PANIC
            ? guest.awaitEndOfPanic(lastStart, known)
            : machine.console.since(lastStart);
    Optional<Finding> stuck =
        ending == Status.HANG
            ? end.hang()
                .or(() -> diagnoseHang(overdue))
                .map(hang -> end.computes() ? hang.on(Finding.Basis.PATIENCE) : hang)
            : silentReset();
    if (broken) {
      machine.testDrive.insert(null); // A guest in this state must write no more.
    }
    if (ending == Status.PANIC && !debugged) {
      guest.pause(); // A kernel's debugger polls for a key, and would take the core from the JVM.
    }
    List<StepResult> results =
        replies.stream()
            .map(
                reply ->
                    new StepResult(
                        reply.step(),
                        reply.status(),
                        reply.output(),
                        reply.arrival(),
                        reply.thread(),
                        reply.began(),
                        reply.ended()))
            .toList();
    Judgement judgement =
        Judgement.of(
            ending == Status.HANG && stuck.isEmpty() ? Status.BLOCKED : ending,
            stuck,
            console,
            console.isEmpty() ? Symbols.NONE : guest.symbols(),
            results,
            overdue,
            (fault, output) ->
                guest.checker().map(known -> known.trace(fault, output)).orElse(fault));
    codeMayHaveChanged |= judgement.status() == Status.OUT_OF_MEMORY;
    return new Outcome(
        judgement.status(),
        judgement.findings(),
        results,
        ending == Status.HANG ? machine.console.since(lastStart) : console,
        io.get(),
        Duration.ofNanos(System.nanoTime() - started));
  }

  @Override
  public Debugger.Session debug(Debugger debugger, Finding wanted, Supplier<Outcome> replay) {
    Gdb gdb = new Gdb(guest, debugger.batch(), debugger.breakpoints(), debugger.source());
    looksAtHangs = wanted.kind() == Finding.Kind.HANG && debugger.breakpoints().isEmpty();
    debugged = true;
    try {
      return looksAtHangs ? afterHang(gdb, replay.get()) : alongside(gdb, replay);
    } finally {
      debugged = false;
    }
  }

  private static Debugger.Session afterHang(Gdb gdb, Outcome outcome) {
    boolean hangs = outcome.status() == Status.HANG;
    return new Debugger.Session(
        hangs ? Optional.of(gdb.atHang()) : Optional.empty(), Optional.of(outcome));
  }

  private static Debugger.Session alongside(Gdb gdb, Supplier<Outcome> replay) {
    CompletableFuture<Outcome> outcome = new CompletableFuture<>();
    Optional<String> transcript = gdb.atFault(replay, outcome);
    return new Debugger.Session(
        transcript, Optional.ofNullable(outcome.exceptionally(lost -> null).getNow(null)));
  }

  /** The usual ways to ask may change the kernel, and each pause would wake a gdb that waits. */
  private Finding keepHang() {
    Optional<Finding> hang = looksAtHangs ? guest.lookForHang() : Optional.empty();
    machine.pause();
    return hang.orElse(Finding.of(Finding.Kind.HANG, "hang", "the workload did not end"));
  }

  /** Empty if the kernel has no thread to show but its idle one. */
  private Optional<Finding> diagnoseHang(Optional<Step> overdue) {
    if (debugged) {
      return Optional.of(keepHang());
    }
    boolean idles = machine.idles();
    Finding hang = guest.diagnoseHang();
    if (idles && hang.frames().stream().anyMatch(Set.of("sched_idletd", "do_idle")::contains)) {
      return Optional.empty();
    }
    // With nothing else to tell hangs apart, the step has to. The executor reports its own steps in
    // batches, so only one that starts a program is sure to be the stuck one.
    return overdue
        .filter(step -> hang.frames().isEmpty() && step.operation().startsProgram())
        .map(step -> hang.qualified("in " + Words.of(step.operation())))
        .or(() -> Optional.of(hang));
  }

  private Optional<Finding> silentReset() {
    return machine.restart().isDone() && !machine.console.panic().isDone()
        ? Optional.of(
            Finding.of(
                Finding.Kind.PANIC,
                "the machine reset itself",
                "the machine reset with no message, as on a triple fault"))
        : Optional.empty();
  }

  @Override
  public Optional<CommandResult> exec(String script, Duration limit) {
    lastStart = machine.console.position();
    codeMayHaveChanged = true;
    BoundedOutput output = new BoundedOutput(Text.MAX_BYTES);
    CompletableFuture<Integer> status = guest.start(script, output);
    machine.await(limit, status);
    if (machine.isDown()) {
      return Optional.empty();
    }
    if (machine.ended().isDone()) {
      throw new VmLostException("QEMU ended while a command was running");
    }
    if (!status.isDone() || status.isCompletedExceptionally()) {
      broken = true;
      throw new HarnessException(
          (status.isDone()
                  ? "the guest's sshd does not answer, and it will be reset. "
                  : "the command did not finish within " + limit.toSeconds() + " s. ")
              + machine.console.tail());
    }
    return Optional.of(new CommandResult(status.join(), Text.decodeOutput(output.toByteArray())));
  }

  @Override
  public void close() {
    guest.close();
  }
}
