package dev.baddir.internal.guest;

import dev.baddir.HarnessException;
import dev.baddir.disk.Fault;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.profile.Profile;
import dev.baddir.internal.qemu.Hardware;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** All that differs between one operating system and another. */
public abstract class GuestOs {

  GuestOs() {}

  private static Stream<GuestOs> all() {
    return Stream.of(new FreeBsd(), new Linux());
  }

  public static GuestOs of(OperatingSystem system) {
    return all().filter(os -> os.system() == system).findFirst().orElseThrow();
  }

  /** The one that a file system was made for. */
  public static GuestOs homeOf(FileSystemType type) {
    return all().filter(os -> os.fileSystems().contains(type)).findFirst().orElse(new FreeBsd());
  }

  public abstract OperatingSystem system();

  /** As its makers write it. */
  public abstract String name();

  /**
   * The first lines of a report to its maintainers.
   *
   * @param ofFsck whether the fault is the checker's, and not the kernel's
   * @param common whether ordinary use meets it
   */
  public abstract String reportHeading(
      String summary, String release, boolean ofFsck, boolean common);

  /** The promise of its makers that was broken, if there is one. */
  public abstract Breach.Promise promise(Breach breach);

  /**
   * The name of the configuration that a kernel was built with, from the version that it states.
   */
  public abstract String configurationOf(String version);

  /** How it answers calls, where POSIX leaves a choice. */
  public abstract Semantics semantics();

  /** The guest to boot for one of its findings, if the user names none. */
  public abstract Guest usualGuest();

  public final Profile profile(FileSystemType type) {
    return Profile.of(system(), type);
  }

  public final Commands commands(FileSystemType type) {
    return new Commands(profile(type));
  }

  /** One of the commands, devices and texts in its own file. */
  public final String get(String key, Object... words) {
    return profile(FileSystemType.OTHER).get(key, words);
  }

  /** The same, for one that not every system has. */
  public final Optional<String> find(String key) {
    return profile(FileSystemType.OTHER).find(key);
  }

  /** The file systems that it can format and write, the usual one first. */
  public final List<FileSystemType> fileSystems() {
    return Stream.of(get("file-systems").split(" "))
        .map(name -> Words.choice(FileSystemType.class, name))
        .toList();
  }

  /** What it promises of the data that a call has asked it to keep. */
  final Breach.Promise promiseOf(Breach breach) {
    Finding.Basis call =
        breach.basis() == Finding.Basis.NONE ? Finding.Basis.FSYNC : breach.basis();
    return Breach.Promise.made(get("promise-" + Words.of(call)));
  }

  /** Its tools for memory disks, partitions and UFS, if it has them. */
  public Optional<UfsTools> ufsTools() {
    return Optional.empty();
  }

  /** Has the layer of {@code attach-faults} come as near to a fault as it can. */
  public String arm(Fault fault) {
    return "false";
  }

  public abstract ExecutorProgram.Target executorTarget();

  /** Whether its kernel has the calls that a step makes. */
  public boolean has(Operation operation) {
    return true;
  }

  /** The running kernel's functions that belong to some {@link Profile#code}. */
  abstract List<CodeRanges.Function> functions(Instance guest, String code);

  /** The checker of its usual file system. */
  public final String usualChecker() {
    return profile(fileSystems().get(0)).checker();
  }

  /** Where a position-independent program is loaded when addresses are not made random. */
  abstract long programAddress();

  /** The memory without which a kernel cannot boot, if that is more than usual. */
  int leastMebibytes(GuestImage image) {
    return 0;
  }

  abstract Hardware.Boot boot(GuestImage image);

  /** Whether code that was translated before a reset is still right after it. */
  abstract boolean keepsItsCode();

  /** Looks at a boot in progress, to hasten it or to end one that leads nowhere. */
  void watchBoot(Setup setup, String console) {}

  /** Sees that the wanted kernel runs, and notes its {@code kernel} version and other facts. */
  abstract void identify(Setup setup, CacheFolder.Item saved) throws IOException;

  /** The script that readies a guest for trials. */
  abstract String settings();

  /**
   * Copies the running kernel's symbols to the host, if it has any. The guest is not saved again.
   */
  void fetchSymbols(Setup setup, Path file) {}

  /** Lets a panic that has begun print its backtrace. */
  abstract void awaitEndOfPanic(Instance guest, long since);

  /**
   * Empty if no thread is in a file system, or if that cannot be seen without harm to the guest.
   */
  Optional<Finding> lookForHang(Instance guest) {
    return Optional.empty();
  }

  /** Whether the kernel has costly checks of locks that the executor may turn off. */
  boolean canStopLockChecks(Instance guest) {
    return false;
  }

  /** Stops the kernel for good, and returns the backtrace of the workload. */
  abstract Finding diagnoseHang(Instance guest);

  /** The functions at which gdb stops a kernel that has failed. */
  abstract List<FaultEntry> faultEntries();

  /**
   * The file from which gdb takes the kernel's symbols.
   *
   * @param scratch where one may be made
   */
  Path symbolsForGdb(Instance guest, Path scratch) {
    return guest
        .symbolFile()
        .orElseThrow(() -> new HarnessException("gdb needs the kernel's symbols: give --symbols"));
  }

  /** For a guest that is paused in a hang. Empty if the thread is running, or cannot be found. */
  Map<String, Long> registersOfStuckThread(Instance guest) {
    return Map.of();
  }

  /** What this build of the kernel cannot show, and how to mend that. */
  public List<String> blindSpots(Instance guest) {
    return List.of();
  }
}
