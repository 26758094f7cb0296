package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.Partition;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.guest.Reports;
import dev.baddir.internal.guest.UfsTools;
import dev.baddir.internal.support.Shell;
import dev.baddir.triage.Triage;
import dev.baddir.vm.Vm.CommandResult;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A disk as the guest names it, and the guest's commands for it. */
public final class Device implements AutoCloseable {
  private final Vm vm;
  private final VirtualDisk disk;
  private final String path;
  private final long bytes;

  /** Present for a memory disk and its partitions. */
  private final Optional<Runnable> detach;

  Device(Vm vm, VirtualDisk disk, String path, long bytes, Optional<Runnable> detach) {
    this.vm = vm;
    this.disk = disk;
    this.path = path;
    this.bytes = bytes;
    this.detach = detach;
  }

  Device behindMemoryDisk() {
    UfsTools tools = tools("mdconfig");
    String name = exec(tools.attachMemoryDisk(bytes)).orThrow("mdconfig").strip();
    long life = vm.resets();
    AtomicBoolean attached = new AtomicBoolean(true);
    Runnable copyBack =
        () -> {
          if (attached.getAndSet(false) && vm.isAlive(life)) {
            exec(tools.detachMemoryDisk(name, bytes)).orThrow("mdconfig -d");
          }
        };
    return new Device(vm, disk, "/dev/" + Shell.quote(name), bytes, Optional.of(copyBack));
  }

  private CommandResult exec(String command) {
    return vm.exec(Commands.on(path) + command);
  }

  private UfsTools tools(String command) {
    return vm.os().ufsTools().orElseThrow(() -> needsHomeOf(FileSystemType.UFS2, command));
  }

  private HarnessException needsHomeOf(FileSystemType type, String command) {
    return new HarnessException(
        command
            + " needs the "
            + Words.of(GuestOs.homeOf(type).system())
            + " guest, and this is "
            + vm.kernel().guest());
  }

  /** Such as {@code /dev/vtbd1} or {@code /dev/md0a}. */
  public String path() {
    return path;
  }

  /** Writes a BSD label with one partition, and returns that. Needs {@link Vm#mdconfig}. */
  public Device bsdlabel() {
    return partition(UfsTools::bsdlabel);
  }

  /** Writes a GPT with one partition, and returns that. Needs {@link Vm#mdconfig}. */
  public Device gpart() {
    return partition(UfsTools::gpart);
  }

  private Device partition(Function<UfsTools, String> command) {
    if (detach.isEmpty()) {
      throw new HarnessException(
          "a partition table needs a device of the disk's own size: use vm.mdconfig(disk)");
    }
    Partition first =
        Reports.partitions(exec(command.apply(tools("partitioning"))).orThrow("partitioning"))
            .get(0);
    return new Device(vm, disk, "/dev/" + first.name(), first.length(), detach);
  }

  /** Formats as UFS. FreeBSD only. */
  public NewfsReport newfs(UfsOptions options) {
    String command = tools("newfs").newfs(options, bytes);
    if (!options.byteOrder().equals(ByteOrder.LITTLE_ENDIAN)) {
      throw new IllegalArgumentException(
          "an amd64 guest formats only little-endian file systems: use Ufs.format");
    }
    NewfsReport report = NewfsReport.parse(exec(command).orThrow("newfs"));
    exec(tools("tunefs").settle(options, List.of())).orThrow("tunefs");
    return report;
  }

  /** Formats as ext3 with {@code mke2fs}, or as NTFS with {@code mkntfs}. Linux only. */
  public void format(FileSystemType type) {
    if (GuestOs.homeOf(type).profile(type).format(bytes, "").isEmpty()) {
      throw new IllegalArgumentException(
          "the linux guest formats ext3 and NTFS: for UFS, use newfs or Ufs.format");
    }
    exec(vm.os()
            .profile(type)
            .format(bytes, "")
            .orElseThrow(() -> needsHomeOf(type, "formatting as " + Words.of(type))))
        .orThrow("formatting");
  }

  /** Runs {@code tunefs} with these arguments, if any, and returns the settings afterwards. */
  public TunefsReport tunefs(String... arguments) {
    return TunefsReport.parse(exec(tools("tunefs").tunefs(List.of(arguments))).orThrow("tunefs"));
  }

  /** Runs the file system's checker with these flags, such as {@code -fn}. */
  public FsckReport fsck(String flags) {
    CommandResult result = run(Step.of(Operation.FSCK, flags));
    return FsckReport.parse(result.status(), result.output());
  }

  /** Mounts read-write at {@link Vm#MOUNT_POINT}. */
  public Mount mount() {
    return mount("rw");
  }

  public Mount mountReadOnly() {
    return mount("ro");
  }

  private Mount mount(String mode) {
    run(Step.of(Operation.MOUNT, mode)).orThrow("mount");
    vm.setMounted(true);
    long life = vm.resets();
    return new Mount(
        Reports.mountOptions(exec(vm.os().get("mount-table")).orThrow("mount"), Vm.MOUNT_POINT),
        () -> {
          if (vm.isAlive(life)) {
            run(Step.of(Operation.UMOUNT)).orThrow("umount");
            vm.setMounted(false);
          }
        });
  }

  /** Runs one step of a workload on this device, over SSH. */
  public CommandResult run(Step step) {
    return exec(vm.os().commands(FileSystemType.of(disk)).of(step));
  }

  /** Detaches a memory disk and copies it back. Does nothing for the drive itself. */
  @Override
  public void close() {
    detach.ifPresent(Runnable::run);
  }

  /**
   * What {@code newfs} made.
   *
   * @param backupSectors where the backup superblocks lie
   */
  public record NewfsReport(
      long sectors,
      int blockBytes,
      int fragmentBytes,
      int groups,
      int inodesPerGroup,
      List<Long> backupSectors) {
    static NewfsReport parse(String output) {
      MatchResult sizes =
          Reports.find(
              "newfs", "\\((\\d+) sectors\\) block size (\\d+), fragment size (\\d+)", output);
      MatchResult groups =
          Reports.find("newfs", "using (\\d+) cylinder groups of .* (\\d+) inodes", output);
      String backups =
          Reports.find("newfs", "super-block backups.*at:([\\s\\d,]*)", output).group(1);
      return new NewfsReport(
          Long.parseLong(sizes.group(1)),
          Integer.parseInt(sizes.group(2)),
          Integer.parseInt(sizes.group(3)),
          Integer.parseInt(groups.group(1)),
          Integer.parseInt(groups.group(2)),
          Pattern.compile("\\d+")
              .matcher(backups)
              .results()
              .map(sector -> Long.parseLong(sector.group()))
              .toList());
    }
  }

  /**
   * What {@code tunefs -p} shows.
   *
   * @param settings by the letter of the flag that changes each, such as {@code n} for soft updates
   */
  public record TunefsReport(Map<Character, String> settings) {
    static TunefsReport parse(String output) {
      Reports.find("tunefs", "soft updates: \\(-n\\)", output);
      Map<Character, String> settings = new TreeMap<>();
      Pattern.compile("(?m)\\(-(\\w)\\) *(.*)$")
          .matcher(output)
          .results()
          .forEach(row -> settings.put(row.group(1).charAt(0), row.group(2).strip()));
      return new TunefsReport(Collections.unmodifiableMap(settings));
    }

    public boolean hasSoftUpdates() {
      return "enabled".equals(settings.get('n'));
    }

    public boolean isJournaled() {
      return "enabled".equals(settings.get('j'));
    }
  }

  /**
   * What {@code fsck_ffs} or {@code e2fsck} said.
   *
   * @param complaints the lines that report a fault
   * @param files from its closing summary, if it got that far
   */
  public record FsckReport(int status, List<String> complaints, OptionalLong files, String output) {

    /** What stands between the runs of a {@code repair} step. */
    private static final Pattern AGAIN =
        Pattern.compile("(?m)^\\*\\* fsck ended with (\\d{1,3}), and runs again$");

    /**
     * Reads a checker's output. fsck_ffs exits 0 after most complaints, so the text decides. Of
     * several runs, the last counts.
     */
    public static FsckReport parse(int status, String output) {
      List<FsckReport> runs = runsIn(status, output);
      FsckReport last = runs.get(runs.size() - 1);
      return new FsckReport(status, last.complaints, last.files, output);
    }

    /** Each run that a {@code repair} step took. */
    public static List<FsckReport> runsIn(int status, String output) {
      List<FsckReport> runs = new ArrayList<>();
      int from = 0;
      for (Matcher again = AGAIN.matcher(output); again.find(); from = again.end()) {
        runs.add(oneRun(Integer.parseInt(again.group(1)), output.substring(from, again.start())));
      }
      runs.add(oneRun(status, output.substring(from)));
      return runs;
    }

    private static FsckReport oneRun(int status, String output) {
      Matcher files = Pattern.compile("(\\d{1,18})(?:/\\d+)? files[, ]").matcher(output);
      return new FsckReport(
          status,
          Reports.complaints(output),
          files.find() ? OptionalLong.of(Long.parseLong(files.group(1))) : OptionalLong.empty(),
          output);
    }

    /** Whether it told its user that the file system is fit for use, whatever it had to repair. */
    public boolean saysClean() {
      return Reports.saysClean(status, output);
    }

    /** Whether it ran to its end and found nothing to complain of. */
    public boolean isClean() {
      return status == 0 && complaints.isEmpty();
    }

    /** A complaint without the inode's details, numbers or names, for a title. */
    public static String generalise(String complaint) {
      return Triage.generalise(complaint.replaceFirst("\\s+[A-Z]+=.*", ""));
    }
  }

  /** A mounted file system. Closing it runs {@code umount}. */
  public static final class Mount implements AutoCloseable {
    private final Set<String> options;
    private final Runnable umount;

    Mount(Set<String> options, Runnable umount) {
      this.options = options;
      this.umount = umount;
    }

    /** As the guest's mount table lists them. */
    public Set<String> options() {
      return options;
    }

    public boolean isReadOnly() {
      return options.contains("ro");
    }

    @Override
    public void close() {
      umount.run();
    }
  }
}
