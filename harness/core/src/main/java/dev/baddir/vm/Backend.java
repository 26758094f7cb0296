package dev.baddir.vm;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Vm.CommandResult;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * Whatever runs a {@link Vm}'s workloads. {@link QemuBackend} is the real one. The tests of
 * searching, confirming, minimising and comparing put a scripted one in its place.
 */
interface Backend extends AutoCloseable {
  Kernel kernel();

  boolean runsThreads();

  Duration usualLimit();

  String bootLog();

  /** All that was printed since the last reset. */
  String console();

  void reset();

  /** Puts a disk into the drive. */
  void insert(VirtualDisk disk);

  /** Runs a workload on a device that holds its disk, and tells of each step as that reports. */
  Outcome run(
      Workload workload,
      String device,
      Duration limit,
      boolean reportsEachStep,
      Consumer<Step> reported);

  /** Starts to watch the code of some file systems, from the next reset on. */
  Optional<Probe> probe(Set<FileSystemType> types, boolean checkerToo);

  /** See {@link Vm#debug}. */
  Debugger.Session debug(Debugger debugger, Finding wanted, Supplier<Outcome> replay);

  boolean isEmulated();

  List<String> blindSpots();

  /**
   * Turns the checks of locks off from the next workload until a reset. False if that cannot be
   * done.
   */
  boolean stopLockChecks();

  /** Says which panics need no backtrace. */
  void know(Predicate<String> titles);

  /** Runs a script. Empty if the kernel went down meanwhile. */
  Optional<CommandResult> exec(String script, Duration limit);

  /** Whether the guest is of no use until it is reset. */
  boolean isBroken();

  /** A panic that came outside any workload, the first time that it is asked for. */
  Optional<Outcome> strayPanic();

  @Override
  void close();
}
