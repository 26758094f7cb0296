package dev.baddir.internal.guest;

import dev.baddir.disk.Fault;
import dev.baddir.disk.Io;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.guest.Breach.Promise;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.profile.PowerCut;
import dev.baddir.internal.qemu.Hardware;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Symbols;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;

/** FreeBSD, from an image with a serial console and sshd. */
final class FreeBsd extends GuestOs {
  @Override
  public OperatingSystem system() {
    return OperatingSystem.FREEBSD;
  }

  @Override
  public String name() {
    return "FreeBSD";
  }

  /** These are the fields of its Bugzilla form. */
  @Override
  public String reportHeading(String summary, String release, boolean ofFsck, boolean common) {
    return """
        Product: Base System
        Component: %s
        Version: %s
        Hardware: amd64
        OS: Any
        Severity: Affects %s People
        Summary: %s
        """
        .formatted(
            ofFsck ? "bin" : "kern",
            release.endsWith("-CURRENT") ? "CURRENT" : release,
            common ? "Many" : "Some",
            summary);
  }

  @Override
  public Promise promise(Breach breach) {
    if (breach.followsCutOf(PowerCut.Metadata.ASYNCHRONOUS)) {
      return Promise.none("mount(8) gives no guarantee for an async mount");
    }
    if (breach.followsFailedRequests()) {
      return Promise.none("the disk failed a request, and fsck_ffs(8) excludes hardware failures");
    }
    if (breach.followsLossOfCache()) {
      return Promise.none("UFS takes a write that the disk has acknowledged to be stored");
    }
    boolean softUpdates = !breach.followsCutOf(PowerCut.Metadata.SYNCHRONOUS);
    if (breach.ofARename()) {
      return softUpdates
          ? Promise.made(
              "McKusick and Ganger, \"Soft Updates\" (USENIX 1999): a rename writes the new name before it removes the old")
          : Promise.none("no manual says in which order a rename reaches the disk");
    }
    return switch (breach.kind()) {
      case LOST_DATA -> promiseOf(breach);
      case UNSAFE_STATE ->
          softUpdates
              ? Promise.made("ffs(4): soft updates keep the file system consistent")
              : Promise.none("without soft updates, fsck must run before a mount");
      default ->
          Promise.made(
              "fsck_ffs(8): a crash leaves only innocuous inconsistencies, and preening corrects them");
    };
  }

  /** The version ends with the kernel's build folder, or with its name alone. */
  @Override
  public String configurationOf(String version) {
    return version.strip().replaceFirst("(?s).*[/\\s]", "");
  }

  @Override
  public Semantics semantics() {
    return Semantics.FREEBSD;
  }

  @Override
  public Guest usualGuest() {
    return Guest.automatic();
  }

  @Override
  public Optional<UfsTools> ufsTools() {
    return Optional.of(new UfsTools());
  }

  /** gnop counts reads and writes together, and once it fails them it does not stop. */
  @Override
  public String arm(Fault fault) {
    return "gnop configure -e 5 -c "
        + fault.skip()
        + (fault.operations().contains(Io.Operation.READ) ? " -r 100" : "")
        + (fault.operations().contains(Io.Operation.WRITE) ? " -w 100" : "")
        + " $dev";
  }

  @Override
  public ExecutorProgram.Target executorTarget() {
    return ExecutorProgram.Target.FREEBSD;
  }

  @Override
  Hardware.Boot boot(GuestImage image) {
    GuestImage.FreeBsd disk = (GuestImage.FreeBsd) image;
    return Hardware.Boot.fromDisk(disk.disk(), disk.format());
  }

  @Override
  long programAddress() {
    return 0x102_1000;
  }

  @Override
  boolean keepsItsCode() {
    return true;
  }

  @Override
  void watchBoot(Setup setup, String console) {
    FreeBsdSetup.watchBoot(setup, console);
  }

  @Override
  void identify(Setup setup, CacheFolder.Item saved) throws IOException {
    FreeBsdSetup.identify(setup, saved);
  }

  @Override
  List<CodeRanges.Function> functions(Instance guest, String code) {
    List<CodeRanges.Function> built = CodeRanges.around(guest.symbols().functions(), code);
    // kldstat gives a module's place and size, and its functions are not told apart.
    return !built.isEmpty()
        ? built
        : Pattern.compile("0x(\\p{XDigit}{16}) +(\\p{XDigit}{1,6}) (\\S+)")
            .matcher(guest.fact(Instance.MODULES))
            .results()
            .filter(row -> row.group(3).matches(code))
            .map(
                row ->
                    new CodeRanges.Function(
                        row.group(3),
                        row.group(3),
                        Long.parseUnsignedLong(row.group(1), 16),
                        Integer.parseInt(row.group(2), 16)))
            .toList();
  }

  /** A sanitizer keeps a shadow of all the kernel's memory. */
  @Override
  int leastMebibytes(GuestImage image) {
    return ((GuestImage.FreeBsd) image)
            .kernel()
            .filter(kernel -> kernel.version().matches("(?s).*K[AM]SAN.*"))
            .isPresent()
        ? 1024
        : 0;
  }

  @Override
  String settings() {
    return FreeBsdSetup.SETTINGS;
  }

  @Override
  void fetchSymbols(Setup setup, Path file) {
    FreeBsdSetup.fetchSymbols(setup, file);
  }

  @Override
  void awaitEndOfPanic(Instance guest, long since) {
    new FreeBsdDebugger(guest).awaitEndOfPanic(since);
  }

  @Override
  Optional<Finding> lookForHang(Instance guest) {
    return new KernelStacks(guest.machine, guest.symbols()).hang();
  }

  /** A user who sets WITNESS's variable has chosen for themselves. */
  @Override
  boolean canStopLockChecks(Instance guest) {
    return guest.symbols().addressOf("witness_checkorder").isPresent()
        && guest.spec.sysctls().stream().noneMatch(one -> one.startsWith("debug.witness.watch"));
  }

  @Override
  Finding diagnoseHang(Instance guest) {
    return new FreeBsdDebugger(guest).diagnoseHang();
  }

  @Override
  List<FaultEntry> faultEntries() {
    String trapFrame =
        "rdi rsi rdx rcx r8 r9 rax rbx rbp r10 r11 r12 r13 r14 r15 - - - - rip - eflags rsp";
    return List.of(
        new FaultEntry.CalledOrTrapped(
            "panic", List.of("trap", "trap_pfault"), "calltrap", trapFrame),
        new FaultEntry.Called("kassert_panic"),
        new FaultEntry.Trapped("trap_fatal", "rdi", trapFrame));
  }

  @Override
  Map<String, Long> registersOfStuckThread(Instance guest) {
    return new KernelStacks(guest.machine, guest.symbols()).registersOfStuckThread();
  }

  /** A kernel with INVARIANTS announces that as a feature. One with no symbols is not judged. */
  @Override
  public List<String> blindSpots(Instance guest) {
    Symbols symbols = guest.symbols();
    boolean lacksAssertions =
        symbols.addressOf("sysctl___kern_ostype").isPresent()
            && symbols.addressOf("sysctl___kern_features_invariants").isEmpty();
    return lacksAssertions
        ? List.of(
            "this kernel has no assertions, so many faults will pass unseen: give --kernel with a GENERIC-DEBUG")
        : List.of();
  }
}
