package dev.baddir.internal.guest;

import dev.baddir.disk.internal.Text;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.guest.Breach.Promise;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.qemu.Console;
import dev.baddir.internal.qemu.Hardware;
import dev.baddir.internal.support.BoundedOutput;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import dev.baddir.workload.Operation;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Pattern;

/** Linux with BusyBox, as {@code vm-images} assembles it. */
final class Linux extends GuestOs {
  private static final String COMMAND_LINE =
      "console=ttyS0 oops=panic panic=0 unknown_nmi_panic sysrq_always_enabled nokaslr mitigations=off init_on_alloc=0 loglevel=7 printk.devkmsg=on tsc=nowatchdog";
  private static final Pattern PANIC_END = Pattern.compile("---\\[ end Kernel panic|Rebooting");

  @Override
  public OperatingSystem system() {
    return OperatingSystem.LINUX;
  }

  @Override
  public String name() {
    return "Linux";
  }

  /** Linux takes its reports by mail. */
  @Override
  public String reportHeading(String summary, String release, boolean ofFsck, boolean common) {
    return "To: %s@vger.kernel.org\nSubject: [BUG] %s (%s)\n"
        .formatted(ofFsck ? "linux-ext4" : "linux-fsdevel", summary, ofFsck ? "e2fsck" : release);
  }

  @Override
  public Promise promise(Breach breach) {
    if (breach.followsFailedRequests()) {
      return Promise.none("a journal is only as good as the writes that the disk carries out");
    }
    return breach.kind() == Finding.Kind.LOST_DATA && !breach.ofARename()
        ? promiseOf(breach)
        : Promise.made("ext4(5): replaying the journal leaves a consistent file system");
  }

  /** Debian's flavour, such as {@code cloud-amd64}, follows the numbers of the release. */
  @Override
  public String configurationOf(String version) {
    return version
        .strip()
        .replaceFirst("(?s)^(?:Linux )?(?:version )?[\\d.-]*(?:\\+\\w+-)?(\\S*).*", "$1");
  }

  @Override
  public Semantics semantics() {
    return Semantics.LINUX;
  }

  @Override
  public Guest usualGuest() {
    return Guest.linux();
  }

  @Override
  public ExecutorProgram.Target executorTarget() {
    return ExecutorProgram.Target.LINUX;
  }

  @Override
  Hardware.Boot boot(GuestImage image) {
    GuestImage.Linux linux = (GuestImage.Linux) image;
    return Hardware.Boot.fromKernel(linux.kernel(), linux.initramfs(), COMMAND_LINE);
  }

  @Override
  long programAddress() {
    return 0x5555_5555_4000L;
  }

  /** Linux patches its own code as it runs. */
  @Override
  boolean keepsItsCode() {
    return false;
  }

  @Override
  void identify(Setup setup, CacheFolder.Item saved) {
    saved.set(Instance.VERSION, setup.shell("cat /proc/version"));
    saved.set(
        Instance.MODULES,
        setup.shell("grep -E ' [tT] .*\\[(ufs|ext4|jbd2|fuse)\\]' /proc/kallsyms || :"));
  }

  /** Debian builds its file systems as modules, whose functions kallsyms lists without sizes. */
  @Override
  List<CodeRanges.Function> functions(Instance guest, String code) {
    Map<String, NavigableMap<Long, String>> modules = new TreeMap<>();
    Pattern.compile("(\\p{XDigit}{16}) . (\\S+)\\s+\\[(" + code + ")\\]")
        .matcher(guest.fact(Instance.MODULES))
        .results()
        .forEach(
            row ->
                modules
                    .computeIfAbsent(row.group(3), any -> new TreeMap<>())
                    .put(Long.parseUnsignedLong(row.group(1), 16), row.group(2)));
    return modules.entrySet().stream()
        .flatMap(module -> CodeRanges.sized(module.getValue(), module.getKey() + ".ko").stream())
        .toList();
  }

  @Override
  public boolean has(Operation operation) {
    return !operation.is(Operation.Trait.FREEBSD);
  }

  @Override
  String settings() {
    return "sed -i 's/^root::/root:*:/' /etc/passwd";
  }

  @Override
  void awaitEndOfPanic(Instance guest, long since) {
    guest.machine.console.await(PANIC_END, since, Instance.SILENCE);
  }

  @Override
  Finding diagnoseHang(Instance guest) {
    Console console = guest.machine.console;
    long start = console.position();
    // SysRq-w shows the tasks that sleep and cannot be woken. One that spins needs the NMI.
    guest.machine.sendBreak();
    console.type("w");
    if (!console.await(
        Pattern.compile("</TASK>"), start, Duration.ofMillis(300), Duration.ofMillis(600))) {
      guest.machine.injectNmi();
      awaitEndOfPanic(guest, start);
    }
    return Triage.hang(console.since(start), guest.symbols());
  }

  @Override
  List<FaultEntry> faultEntries() {
    String registers =
        "r15 r14 r13 r12 rbp rbx r11 r10 r9 r8 rax rcx rdx rsi rdi - rip - eflags rsp";
    return List.of(
        new FaultEntry.Called("panic"),
        new FaultEntry.Trapped("__die", "rsi", registers),
        new FaultEntry.Trapped("die_addr", "rsi", registers));
  }

  /** Debian's kernel is stripped, and only the running one knows where its modules lie. */
  @Override
  Path symbolsForGdb(Instance guest, Path scratch) {
    Optional<Path> given = guest.symbolFile();
    if (given.isEmpty() && !Files.exists(scratch)) {
      BoundedOutput output = new BoundedOutput(Text.MAX_BYTES);
      guest.machine.resume();
      guest.start("grep ' [tT] ' /proc/kallsyms", output).join();
      NavigableMap<Long, String> names = new TreeMap<>();
      Pattern.compile("(?m)^(ffff\\p{XDigit}{12}) . ([\\w.]+)")
          .matcher(Text.decodeOutput(output.toByteArray()))
          .results()
          .forEach(row -> names.put(Long.parseUnsignedLong(row.group(1), 16), row.group(2)));
      TextFiles.fill(scratch, file -> Files.write(file, SymbolFile.of(names)));
    }
    return given.orElse(scratch);
  }
}
