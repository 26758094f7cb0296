package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.internal.TextFiles;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome.Status;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * A kernel under QEMU, with a drive for {@link VirtualDisk}s.
 *
 * <p>A guest is booted once on each host, and from then on started from a snapshot. After a panic
 * the next use goes back to that snapshot by itself. Use a Vm from one thread at a time.
 */
public final class Vm implements AutoCloseable {
  /** Where the guest mounts the disk under test. */
  public static final String MOUNT_POINT = "/mnt";

  private final Machine machine;
  private final Kernel kernel;
  private final String bootLog;
  private final Runner runner;
  private final Debugger debugger;
  private long lifeStart;
  private long lastStart;
  private long lives;
  private boolean broken;
  private boolean mounted;
  private boolean used;

  /** A command may load a module, and a shortage of memory may move any program's pages. */
  private boolean codeMayHaveChanged;

  private Consumer<Workload> observer = workload -> {};

  private Vm(Booter.Booted booted) {
    machine = booted.machine();
    GuestImage image = machine.blueprint.image();
    kernel =
        new Kernel(
            image.name(),
            image.system(),
            booted.saved().get("kernel"),
            machine.blueprint.options().sysctls);
    bootLog = TextFiles.read(booted.saved().file("console.log"));
    runner =
        Boolean.parseBoolean(booted.saved().get("executor"))
            ? new ExecutorRunner(machine.mailbox, image.system())
            : new SshRunner(machine.ssh, image.system());
    debugger = new Debugger(machine, Boolean.parseBoolean(booted.saved().get("ddb")));
  }

  /**
   * Starts a guest.
   *
   * @throws dev.baddir.images.GuestException if the guest cannot be had
   * @throws HarnessException if QEMU is missing, or the guest does not boot
   */
  public static Vm boot(VmOptions options) {
    return new Vm(Booter.boot(options));
  }

  /** Starts a guest with the standard options. */
  public static Vm boot(Guest guest) {
    return boot(VmOptions.of(guest));
  }

  public Kernel kernel() {
    return kernel;
  }

  /** Whether workloads go through the resident executor, and not as shell commands over SSH. */
  public boolean hasExecutor() {
    return runner instanceof ExecutorRunner;
  }

  /** A time within which any small workload finishes: longer where the CPU is emulated. */
  public Duration usualLimit() {
    return Duration.ofSeconds(machine.blueprint.isEmulated() ? 10 : 5);
  }

  /** The boot, and all that the kernel has printed since the last reset. */
  public String console() {
    return bootLog + machine.console.since(lifeStart);
  }

  /** Goes back to the state just after the boot, with no disk in the drive. */
  public void reset() {
    machine.load(!codeMayHaveChanged);
    codeMayHaveChanged = false;
    lifeStart = machine.console.position();
    lastStart = lifeStart;
    lives++;
    broken = false;
    used = false;
    mounted = false;
  }

  /** Whether nothing has been asked of the guest since it started or was reset. */
  public boolean isFresh() {
    return !used && !isBroken();
  }

  /** How often the guest has been reset, on request or after a failure. */
  public long resets() {
    return lives;
  }

  /** Whether the guest is still in the life that it had after this many resets. */
  boolean isAlive(long resets) {
    return lives == resets && !isBroken();
  }

  void setMounted(boolean value) {
    mounted = value;
  }

  /** Tells a listener of each workload just before it runs. */
  public void beforeEachWorkload(Consumer<Workload> listener) {
    observer = listener;
  }

  /**
   * Runs a workload that is expected to do no harm.
   *
   * @throws KernelFailure if the kernel panics or hangs
   */
  public Outcome run(Workload workload) {
    Outcome outcome = attempt(workload);
    if (outcome.isFatal()) {
      throw new KernelFailure(
          outcome.findings().get(0),
          "in " + kernel + "\nunder: " + Text.printable(workload.toString()));
    }
    return outcome;
  }

  /** The trial: runs a workload and says what came of it, whatever that is. */
  public Outcome attempt(Workload workload) {
    return attempt(workload, usualLimit());
  }

  /**
   * As {@link #attempt(Workload)}, with a time limit. A step that starts a program gets four times
   * that.
   */
  public Outcome attempt(Workload workload, Duration limit) {
    observer.accept(workload);
    long started = System.nanoTime();
    try {
      checkAlive();
      return attachAndTry(workload, limit);
    } catch (KernelFailure outsideTheSteps) {
      return new Outcome(
          Status.PANIC,
          List.of(outsideTheSteps.finding()),
          List.of(),
          machine.console.since(lastStart),
          List.of(),
          Duration.ofNanos(System.nanoTime() - started));
    }
  }

  private Outcome attachAndTry(Workload workload, Duration limit) {
    VirtualDisk disk = workload.disk();
    boolean continues =
        machine.bay.holds(disk)
            && workload.steps().stream().limit(1).noneMatch(step -> step.operation().isGate());
    if (isBroken() || (mounted && !continues)) {
      reset();
    }
    if (!workload.throughMd()) {
      return trial(workload, attach(disk).path(), limit);
    }
    Device md = mdconfig(disk);
    Outcome outcome = trial(workload, md.path(), limit);
    if (!broken && !mounted) {
      md.close();
    }
    return outcome;
  }

  /**
   * Reports a panic that no call has reported yet, such as one in a kernel thread after a workload
   * ended. Each use of the guest begins with this.
   *
   * @throws KernelFailure if there is one
   */
  public void checkAlive() {
    machine.console.position(); // A panic may have been printed but not yet read.
    if (broken || !isBroken()) {
      return;
    }
    broken = true;
    debugger.awaitEndOfPanic(lastStart);
    machine.bay.insert(null);
    throw new KernelFailure(
        Judgement.of(
                Status.PANIC,
                silentReset(),
                machine.console.since(lastStart),
                List.of(),
                Optional.empty())
            .findings()
            .stream()
            .findFirst()
            .orElse(Finding.of(Finding.Kind.PANIC, "out of memory", "the guest ran out of memory")),
        "in " + kernel);
  }

  private boolean isBroken() {
    return broken || machine.console.panic().isDone() || machine.qmp.restart().isDone();
  }

  private Outcome trial(Workload workload, String device, Duration limit) {
    long started = System.nanoTime();
    VirtualDisk disk = workload.disk();
    long firstIo = disk.trace().count();
    lastStart = machine.console.position();
    FileSystemType type = FileSystemType.of(disk);
    Job job = new Job(workload.steps(), result -> follow(result, disk));
    runner.start(job, workload.steps(), type, device, limit);
    Status ending = await(job, type, limit);

    String console = ending == Status.HANG ? machine.console.since(lastStart) : "";
    Optional<Finding> stuck =
        ending == Status.HANG ? Optional.of(debugger.diagnoseHang(job.current())) : silentReset();
    if (ending == Status.PANIC) {
      debugger.awaitEndOfPanic(lastStart);
    }
    String whole = machine.console.since(lastStart);
    broken = ending != Status.SURVIVED;
    codeMayHaveChanged |=
        !hasExecutor()
            || ending == Status.BLOCKED
            || ending == Status.HANG
            || workload.steps().stream().anyMatch(step -> step.operation().startsProgram());
    if (broken) {
      machine.bay.insert(null); // A guest in this state must write no more.
    }
    Judgement judgement =
        Judgement.of(
            ending, stuck, ending == Status.HANG ? console : whole, job.results(), job.current());
    return new Outcome(
        judgement.status(),
        judgement.findings(),
        job.results(),
        whole,
        disk.trace().since(firstIo),
        Duration.ofNanos(System.nanoTime() - started));
  }

  private void follow(StepResult result, VirtualDisk disk) {
    switch (result.step().operation()) {
      case MOUNT -> mounted |= result.succeeded();
      case UMOUNT -> mounted &= !result.succeeded();
      case MARK -> disk.mark(result.step().argument(0));
      default -> {}
    }
  }

  private Status await(Job job, FileSystemType type, Duration limit) {
    Duration left = Duration.ZERO;
    while (!left.isNegative() && !awaitOrFailure(left, job.ended())) {
      left =
          job.current()
              .map(step -> runner.patience(step, type, limit))
              .orElse(limit)
              .minus(job.silence());
    }
    boolean overdue = !job.ended().isDone() && !isBroken();
    boolean killable = !overdue || runner.canBeKilled(job, limit);
    machine.console.position(); // A panic may have been printed but not yet read.
    if (machine.ended().isDone()) {
      throw new VmLostException(
          "QEMU ended in mid-trial"
              + (machine.ended().join().isEmpty() ? "" : ": " + machine.ended().join()));
    }
    if (isBroken()) {
      return Status.PANIC;
    }
    if (!killable) {
      return Status.HANG;
    }
    return job.ended().getNow(Job.End.BLOCKED) == Job.End.DONE ? Status.SURVIVED : Status.BLOCKED;
  }

  private boolean awaitOrFailure(Duration limit, CompletableFuture<?> event) {
    return Waits.forAny(
        limit, event, machine.console.panic(), machine.qmp.restart(), machine.ended());
  }

  private Optional<Finding> silentReset() {
    return machine.qmp.restart().isDone() && !machine.console.panic().isDone()
        ? Optional.of(
            Finding.of(
                Finding.Kind.PANIC,
                "the machine reset itself",
                "the machine reset with no message, as on a triple fault"))
        : Optional.empty();
  }

  /**
   * Runs a shell script as root, over SSH.
   *
   * @throws KernelFailure as soon as the kernel panics
   * @throws HarnessException if there is no answer within twelve times {@link #usualLimit}
   */
  public CommandResult exec(String script) {
    return exec(script, usualLimit().multipliedBy(12));
  }

  /** As {@link #exec(String)}, with a time limit. */
  public CommandResult exec(String script, Duration limit) {
    checkAlive();
    if (isBroken()) {
      reset();
    }
    lastStart = machine.console.position();
    BoundedOutput output = new BoundedOutput(Text.MAX_BYTES);
    used = true;
    codeMayHaveChanged = true;
    CompletableFuture<Integer> status = machine.ssh.start(script, output);
    awaitOrFailure(limit, status);
    checkAlive();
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
    return new CommandResult(status.join(), Text.decodeOutput(output.toByteArray()));
  }

  /** Puts a disk into the guest's drive, in place of any other. */
  public Device attach(VirtualDisk disk) {
    checkAlive();
    if (isBroken() || (mounted && !machine.bay.holds(disk))) {
      reset();
    }
    machine.bay.insert(disk);
    used = true;
    return Device.direct(this, disk, machine.blueprint.testDevice());
  }

  /**
   * Gives the guest a disk as Holm did: as a file behind a vnode-backed memory disk. Closing the
   * device brings its changes back to the disk. FreeBSD only.
   */
  public Device mdconfig(VirtualDisk disk) {
    return Device.memoryDisk(this, disk, attach(disk).path());
  }

  /** Formats a disk with the guest's own {@code newfs}. FreeBSD only. */
  public NewfsReport newfs(VirtualDisk disk, UfsOptions options) {
    return attach(disk).newfs(options);
  }

  /** Ends QEMU. */
  @Override
  public void close() {
    machine.close();
  }
}
