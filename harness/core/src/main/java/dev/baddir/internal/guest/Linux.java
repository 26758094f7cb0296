package dev.baddir.internal.guest;

import dev.baddir.disk.internal.Text;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.Guest;
import dev.baddir.images.GuestImage;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.executor.ExecutorProgram;
import dev.baddir.internal.model.DurabilityCall;
import dev.baddir.internal.model.Semantics;
import dev.baddir.internal.qemu.Console;
import dev.baddir.internal.qemu.Hardware;
import dev.baddir.internal.support.BoundedOutput;
import dev.baddir.internal.support.Shell;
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
      "console=ttyS0 oops=panic panic=0 unknown_nmi_panic sysrq_always_enabled nokaslr mitigations=off init_on_alloc=0 loglevel=7 printk.devkmsg=on";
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
  public String securityTeam() {
    return "security@kernel.org";
  }

  @Override
  public String promise(Breach breach) {
    if (breach.followsFailedRequests()) {
      return Breach.NO_PROMISE
          + "a journal is only as good as the writes that the disk carries out";
    }
    return breach.kind() == Finding.Kind.LOST_DATA && !breach.ofARename()
        ? promiseOf(breach.call().orElse(DurabilityCall.FSYNC))
        : "ext4(5): replaying the journal leaves a consistent file system";
  }

  private static String promiseOf(DurabilityCall call) {
    return switch (call) {
      case FSYNC, FDATASYNC -> "fsync(2): the file can be read back after a crash";
      case O_SYNC, O_DSYNC -> "open(2): such a write is as one that fsync or fdatasync follows";
      case MSYNC -> "msync(2): with MS_SYNC it waits until the pages are written";
      case SYNC_MOUNT -> "mount(8): on a sync mount all I/O is done synchronously";
      case UNMOUNT ->
          "umount(2): a file system that was unmounted, or made read-only, is whole on the disk";
    };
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
  public List<FileSystemType> fileSystems() {
    return List.of(FileSystemType.EXT3, FileSystemType.NTFS, FileSystemType.EXT4);
  }

  @Override
  public Driver driver(FileSystemType type) {
    return switch (type) {
      case UFS1 -> new LinuxDrivers.ReadOnlyUfs("44bsd");
      case UFS2 -> new LinuxDrivers.ReadOnlyUfs("ufs2");
      case EXT3 -> new LinuxDrivers.Ext("ext3", "");
      case EXT4 -> new LinuxDrivers.Ext("ext4", "-O ^metadata_csum");
      case NTFS -> new LinuxDrivers.Ntfs();
      case FAT, ISO9660, OTHER -> new LinuxDrivers.Unknown();
    };
  }

  @Override
  public String testDevice() {
    return "/dev/vda";
  }

  @Override
  String mailboxDevice() {
    return "/dev/vdb";
  }

  @Override
  String controlDevice() {
    return "/dev/vdc";
  }

  @Override
  public String mountTable() {
    return "cat /proc/mounts";
  }

  @Override
  public String attach(String file) {
    return "dev=$(losetup -f) && losetup $dev " + file;
  }

  @Override
  public String detach() {
    return "losetup -d $dev";
  }

  @Override
  public String decodeBase64() {
    return "base64 -d";
  }

  @Override
  public String md5() {
    return "md5sum";
  }

  @Override
  public String asNobody() {
    return "su -m -s /bin/sh nobody -c";
  }

  @Override
  public String fsync(String file) {
    return "sync " + file;
  }

  @Override
  public String rename(String from, String to) {
    // BusyBox takes a link to a directory for the directory, which it will not replace.
    return "if [ -L %2$s ] && [ %1$s != %2$s ] && { [ -L %1$s ] || { [ -e %1$s ] && [ ! -d %1$s ]; }; }; then rm %2$s; fi; mv -fT %1$s %2$s"
        .formatted(from, to);
  }

  @Override
  public String link(String from, String to) {
    return "ln " + from + " " + to;
  }

  @Override
  public String getAttributes() {
    return "getfattr --absolute-names -d \"$f\"";
  }

  @Override
  public String printAttribute() {
    return "getfattr --absolute-names --only-values -n user.colour \"$f\"";
  }

  @Override
  public String setAttribute() {
    return "setfattr -n user.colour -v \"$value\" \"$f\"";
  }

  @Override
  public String removeAttribute() {
    return "type setfattr && { setfattr -x user.colour \"$f\" 2>&1 || :; }";
  }

  @Override
  public ExecutorProgram.Target executorTarget() {
    return new ExecutorProgram.Target("LINUX", 0);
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
  String setClock(long epochSecond) {
    return "date -s @" + epochSecond;
  }

  @Override
  String sysctl(String setting) {
    return "sysctl -w " + Shell.quote(setting);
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
  String clearFreeMemory() {
    return "dd if=/dev/zero of=/dev/null count=1 bs=$(awk '/^MemFree/ { print $2 - 16384 }' /proc/meminfo)k";
  }

  @Override
  String kcovDevice() {
    return "/sys/kernel/debug/kcov";
  }

  @Override
  public boolean has(Operation operation) {
    return !Commands.needsFreeBsd(operation);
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
