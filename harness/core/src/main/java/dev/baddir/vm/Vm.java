package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestException;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.executor.ThreadLayout;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Device.NewfsReport;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A kernel under QEMU, with a drive for {@link VirtualDisk}s.
 *
 * <p>A guest is booted once on each host, and from then on started from a snapshot. After a panic
 * the next use goes back to that snapshot by itself. Use a Vm from one thread at a time.
 */
public final class Vm implements AutoCloseable {
  /** Where the guest mounts the disk under test. */
  public static final String MOUNT_POINT = Commands.MOUNT_POINT;

  private final Backend backend;
  private @Nullable VirtualDisk inserted;
  private long lives;
  private boolean mounted;
  private boolean used;
  private boolean skipsLockChecks;
  private boolean lockChecksStopped;
  private boolean strict;

  /** The console as it was when it was last searched for warnings. */
  private String heard = "";

  private Consumer<Workload> observer = workload -> {};

  private Vm(Backend backend) {
    this.backend = backend;
  }

  /**
   * Starts a guest.
   *
   * @throws GuestException if the guest cannot be had
   * @throws HarnessException if QEMU is missing, or the guest does not boot
   */
  public static Vm boot(VmOptions options) {
    return new Vm(options.backend.apply(options));
  }

  /** Starts a guest with the standard options. */
  public static Vm boot(Guest guest) {
    return boot(VmOptions.of(guest));
  }

  public Kernel kernel() {
    return backend.kernel();
  }

  GuestOs os() {
    return GuestOs.of(kernel().system());
  }

  /** Whether a workload may have threads. That takes the NBD transport. */
  public boolean runsThreads() {
    return backend.runsThreads();
  }

  /** A time within which any small workload finishes: longer where the CPU is emulated. */
  public Duration usualLimit() {
    return backend.usualLimit();
  }

  /** The boot, and all that the kernel has printed since the last reset. */
  public String console() {
    return backend.bootLog() + backend.console();
  }

  /**
   * Has {@link #run}, {@link #exec} and {@link #checkAlive} throw on a kernel's warning as they do
   * on a panic. What one release panics on, such as a bad directory, the next may only print.
   */
  public void failOnWarnings(boolean value) {
    strict = value;
    heard = backend.console();
  }

  /**
   * What in an outcome should fail a test: a panic, a hang or, if that was asked for, a warning.
   */
  public Optional<Finding> failureIn(Outcome outcome) {
    return outcome.findings().stream()
        .filter(finding -> outcome.isFatal() || (strict && finding.kind() == Finding.Kind.WARNING))
        .findFirst();
  }

  /** Goes back to the state just after the boot, with no disk in the drive. */
  public void reset() {
    backend.reset();
    lives++;
    heard = "";
    inserted = null;
    used = false;
    mounted = false;
    lockChecksStopped = false;
  }

  /** Resets the guest, unless nothing has been asked of it since it started or was reset. */
  public void refresh() {
    if (used || backend.isBroken()) {
      reset();
    }
  }

  /** Whether the guest has been used, and can take another disk with no reset. */
  public boolean isWarm() {
    return used && !mounted && !backend.isBroken();
  }

  /** How often the guest has been reset, on request or after a failure. */
  public long resets() {
    return lives;
  }

  /** Whether the guest is still in the life that it had after this many resets. */
  boolean isAlive(long resets) {
    return lives == resets && !backend.isBroken();
  }

  void setMounted(boolean value) {
    mounted = value;
  }

  /**
   * Starts to watch which code of some file systems runs, and if asked that of fsck, and resets the
   * guest. Empty if that cannot be seen: it takes the kernel's symbols, and either {@link
   * VmOptions#coverage} under emulation or a kernel with KCOV.
   */
  public Optional<Probe> probe(Set<FileSystemType> types, boolean checkerToo) {
    Optional<Probe> probe = backend.probe(types, checkerToo);
    reset();
    return probe;
  }

  /**
   * Does something during which a panic with one of these titles is cut short after its message. It
   * then has no backtrace, which takes longer to print than a trial takes to run. Under a limit of
   * less than half the usual one, a hang with such a title is not waited out either.
   */
  public <T> T knowing(Predicate<String> titles, Supplier<T> action) {
    backend.know(titles);
    try {
      return action.get();
    } finally {
      backend.know(title -> false);
    }
  }

  /**
   * Resets the guest, does something with it, and starts gdb where the kernel fails. That is at the
   * faulting instruction or the call of panic, and for a hang in the thread that is stuck.
   *
   * @param replay it may be called from another thread, and must not reset the guest
   * @throws HarnessException if gdb is not installed, or does not know a breakpoint
   */
  public Debugger.Session debug(Debugger debugger, Finding wanted, Supplier<Outcome> replay) {
    refresh();
    return backend.debug(debugger, wanted, replay);
  }

  /**
   * Does something whose workloads run with FreeBSD's WITNESS off. The kernel is then faster, and
   * reports no lock order reversal. Only a reset turns it on again, so a later workload on another
   * disk begins with one. Nothing changes on another kernel, or if {@link VmOptions#sysctl} has set
   * {@code debug.witness.watch}.
   */
  public <T> T withoutLockChecks(Supplier<T> action) {
    boolean before = skipsLockChecks;
    skipsLockChecks = true;
    try {
      return action.get();
    } finally {
      skipsLockChecks = before;
    }
  }

  /** False under KVM or HVF. */
  public boolean isEmulated() {
    return backend.isEmulated();
  }

  /** What this kernel cannot show that another build would, each with the way to mend that. */
  public List<String> blindSpots() {
    return backend.blindSpots();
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
    failureIn(outcome)
        .ifPresent(
            finding -> {
              throw new KernelFailure(
                  finding, "in " + kernel() + "\nunder: " + Text.printable(workload.toString()));
            });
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
    return attempt(workload, limit, false);
  }

  /** The same, and the outcome has a recording of the disk with a mark between any two steps. */
  public Outcome record(Workload workload, Duration limit) {
    return attempt(workload, limit, true);
  }

  /** The name of the mark that {@link #record} makes before the step with this index. */
  public static String markBefore(int index) {
    return "step " + index;
  }

  /**
   * The executor goes on from an unmount, a repair or a recorded step only once the host has heard
   * of it.
   */
  private Outcome watch(Workload workload, Device device, Duration limit, boolean records) {
    VirtualDisk disk = workload.disk();
    List<Snapshot> unmounted = new CopyOnWriteArrayList<>();
    AtomicReference<@Nullable Snapshot> repaired = new AtomicReference<>();
    AtomicInteger reported = new AtomicInteger();
    if (records) {
      disk.startRecording();
    }
    Outcome outcome =
        backend.run(
            workload,
            device.path(),
            limit,
            records,
            step -> {
              if (records) {
                disk.mark(markBefore(reported.incrementAndGet()));
              }
              if (step.operation().unmounts()) {
                unmounted.add(disk.snapshot());
              } else if (step.operation() == Operation.REPAIR && !workload.throughMd()) {
                repaired.set(disk.snapshot());
              }
            });
    heard = strict ? backend.console() : "";
    outcome.steps().stream()
        .filter(StepResult::succeeded)
        .map(result -> result.step().operation())
        .filter(done -> done == Operation.MOUNT || done.unmounts())
        .forEach(done -> mounted = done == Operation.MOUNT);
    if (!mounted) {
      device.close();
    }
    return outcome.with(
        new Outcome.Disks(
            unmounted,
            Optional.ofNullable(repaired.get()),
            Optional.of(disk.snapshot()),
            records ? Optional.of(disk.stopRecording()) : Optional.empty()));
  }

  private Outcome attempt(Workload workload, Duration limit, boolean records) {
    if (!runsThreads() && ThreadLayout.hasThreads(workload.steps())) {
      throw new HarnessException(
          "a workload with threads needs the nbd transport: leave out --transport");
    }
    observer.accept(workload);
    try {
      checkAlive();
      boolean continues =
          workload.disk().equals(inserted)
              && workload.steps().stream().limit(1).noneMatch(step -> step.operation().isGate());
      if (!continues && (mounted || (lockChecksStopped && !skipsLockChecks))) {
        reset();
      }
      Device device = workload.throughMd() ? mdconfig(workload.disk()) : attach(workload.disk());
      if (skipsLockChecks && !lockChecksStopped) {
        lockChecksStopped = backend.stopLockChecks();
      }
      return watch(workload, device, limit, records);
    } catch (KernelFailure outsideTheSteps) {
      Finding panic = outsideTheSteps.finding();
      if (panic.kind() == Finding.Kind.WARNING) {
        throw outsideTheSteps;
      }
      return new Outcome(
          Outcome.Status.PANIC,
          List.of(panic),
          List.of(),
          panic.report(),
          List.of(),
          Duration.ZERO);
    }
  }

  /**
   * Reports a panic that no call has reported yet, such as one in a kernel thread after a workload
   * ended. Each use of the guest begins with this.
   *
   * @throws KernelFailure if there is one
   */
  public void checkAlive() {
    Optional<Outcome> panic = backend.strayPanic();
    if (panic.isPresent()) {
      throw new KernelFailure(
          panic
              .get()
              .finding()
              .orElse(
                  Finding.of(Finding.Kind.PANIC, "out of memory", "the guest ran out of memory")),
          "in " + kernel());
    }
    if (strict) {
      String console = backend.console();
      String news = console.startsWith(heard) ? console.substring(heard.length()) : console;
      heard = console;
      Triage.ofConsole(news).stream()
          .filter(finding -> finding.kind() == Finding.Kind.WARNING)
          .findFirst()
          .ifPresent(
              warning -> {
                throw new KernelFailure(warning, "in " + kernel());
              });
    }
  }

  private void use(boolean needsReset) {
    checkAlive();
    if (needsReset || backend.isBroken()) {
      reset();
    }
    used = true;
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
    use(false);
    Optional<CommandResult> result = backend.exec(script, limit);
    checkAlive();
    return result.orElseThrow();
  }

  /** Puts a disk into the guest's drive, in place of any other. */
  public Device attach(VirtualDisk disk) {
    use(mounted && !disk.equals(inserted));
    backend.insert(disk);
    inserted = disk;
    return new Device(this, disk, os().get("test-device"), disk.size(), Optional.empty());
  }

  /**
   * Gives the guest a disk as Holm did: as a file behind a vnode-backed memory disk. Closing the
   * device brings its changes back to the disk. FreeBSD only.
   */
  public Device mdconfig(VirtualDisk disk) {
    return attach(disk).behindMemoryDisk();
  }

  /** Formats a disk with the guest's own {@code newfs}. FreeBSD only. */
  public NewfsReport newfs(VirtualDisk disk, UfsOptions options) {
    return attach(disk).newfs(options);
  }

  /** Ends QEMU. */
  @Override
  public void close() {
    backend.close();
  }

  /** A command's exit status, and its output and errors together. */
  public record CommandResult(int status, String output) {
    /** The output of a command that had to succeed. */
    public String orThrow(String what) {
      if (status != 0) {
        throw new HarnessException(
            what + " failed with status " + status + ": " + Text.printableLines(output.strip()));
      }
      return output;
    }
  }
}
