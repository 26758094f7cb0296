package dev.baddir.vm;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.Partition;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.Commands;
import dev.baddir.internal.Shell;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;

/** A disk as the guest names it, and the guest's commands for it. */
public final class Device implements AutoCloseable {
  private static final String IMAGE_FILE = "/tmp/diskimage";

  private final Vm vm;
  private final VirtualDisk disk;
  private final String path;
  private final long bytes;
  private final boolean isMemoryDisk;
  private final Runnable detach;

  private Device(
      Vm vm, VirtualDisk disk, String path, long bytes, boolean isMemoryDisk, Runnable detach) {
    this.vm = vm;
    this.disk = disk;
    this.path = path;
    this.bytes = bytes;
    this.isMemoryDisk = isMemoryDisk;
    this.detach = detach;
  }

  static Device direct(Vm vm, VirtualDisk disk, String path) {
    return new Device(vm, disk, path, disk.size(), false, () -> {});
  }

  static Device memoryDisk(Vm vm, VirtualDisk disk, String drive) {
    require(vm, OperatingSystem.FREEBSD, "mdconfig");
    long unit = Math.min(1 << 16, Long.lowestOneBit(disk.size() & -VirtualDisk.SECTOR_BYTES));
    String copy = "dd status=none bs=" + unit + " count=" + disk.size() / unit;
    String name =
        vm.exec(
                copy
                    + " if="
                    + drive
                    + " of="
                    + IMAGE_FILE
                    + " && sysctl kern.geom.notaste=0 >/dev/null && mdconfig -a -t vnode -f "
                    + IMAGE_FILE)
            .orThrow("mdconfig")
            .strip();
    long life = vm.resets();
    AtomicBoolean attached = new AtomicBoolean(true);
    return new Device(
        vm,
        disk,
        "/dev/" + Shell.quote(name),
        disk.size(),
        true,
        () -> {
          if (attached.getAndSet(false) && vm.isAlive(life)) {
            vm.exec(
                    "sysctl kern.geom.notaste=1 >/dev/null; mdconfig -d -o force -u "
                        + Shell.quote(name)
                        + " && "
                        + copy
                        + " if="
                        + IMAGE_FILE
                        + " of="
                        + drive
                        + " && rm "
                        + IMAGE_FILE)
                .orThrow("mdconfig -d");
          }
        });
  }

  private static void require(Vm vm, OperatingSystem system, String command) {
    if (vm.kernel().system() != system) {
      throw new HarnessException(
          command
              + " needs the "
              + Words.of(system)
              + " guest, and this is "
              + vm.kernel().guest());
    }
  }

  /** Such as {@code /dev/vtbd1} or {@code /dev/md0a}. */
  public String path() {
    return path;
  }

  /** Writes a BSD label with one partition, and returns that. Needs {@link Vm#mdconfig}. */
  public Device bsdlabel() {
    // bsdlabel is gone from FreeBSD 16, and gpart writes the same label.
    return partition(
        "if command -v bsdlabel >/dev/null; then bsdlabel -w $dev auto; else gpart create -s bsd $dev && gpart add -t freebsd-ufs -b 16 $dev; fi");
  }

  /** Writes a GPT with one partition, and returns that. Needs {@link Vm#mdconfig}. */
  public Device gpart() {
    return partition("gpart create -s gpt $dev && gpart add -t freebsd-ufs $dev");
  }

  private Device partition(String command) {
    if (!isMemoryDisk) {
      throw new HarnessException(
          "a partition table needs a device of the disk's own size: use vm.mdconfig(disk)");
    }
    Partition first =
        Reports.partitions(
                vm.exec(
                        "dev="
                            + path.substring("/dev/".length())
                            + "; { "
                            + command
                            + "; } >/dev/null && gpart show -p $dev")
                    .orThrow("partitioning"))
            .get(0);
    return new Device(vm, disk, "/dev/" + first.name(), first.length(), false, detach);
  }

  /** Formats as UFS. FreeBSD only. */
  public NewfsReport newfs(UfsOptions options) {
    require(vm, OperatingSystem.FREEBSD, "newfs");
    if (!options.byteOrder().equals(ByteOrder.LITTLE_ENDIAN)) {
      throw new IllegalArgumentException(
          "an amd64 guest formats only little-endian file systems: use Ufs.format");
    }
    NewfsReport report =
        NewfsReport.parse(
            vm.exec(
                    String.format(
                        "newfs -O %d -b %d -f %d -s %d %s",
                        options.isUfs1() ? 1 : 2,
                        options.blockSize(),
                        options.fragmentSize(),
                        bytes / VirtualDisk.SECTOR_BYTES,
                        path))
                .orThrow("newfs"));
    // What newfs does by default differs between releases. tunefs means the same in all.
    tunefs("-n", options.hasSoftUpdates() ? "enable" : "disable");
    if (options.hasJournal()) {
      tunefs("-j", "enable");
    }
    return report;
  }

  /** Formats as ext3 with {@code mke2fs}, or as NTFS with {@code mkntfs}. Linux only. */
  public void format(FileSystemType type) {
    require(vm, OperatingSystem.LINUX, "formatting as " + Words.of(type));
    vm.exec(
            switch (type) {
              case EXT3 ->
                  "/sbin/mke2fs -q -F -t ext3 -b 1024 -I 256 -g 4096 -E nodiscard,lazy_journal_init=1 "
                      + path
                      + " "
                      + bytes / 1024;
              case NTFS ->
                  "mkntfs -q -F -Q -c 4096 -p 0 -H 1 -S 1 "
                      + path
                      + " "
                      + bytes / VirtualDisk.SECTOR_BYTES;
              default ->
                  throw new IllegalArgumentException(
                      "the linux guest formats ext3 and NTFS: for UFS, use Ufs.format");
            })
        .orThrow("formatting");
  }

  /** Runs {@code tunefs} with these arguments, if any, and returns the settings afterwards. */
  public TunefsReport tunefs(String... arguments) {
    require(vm, OperatingSystem.FREEBSD, "tunefs");
    String change = Arrays.stream(arguments).map(Shell::quote).collect(Collectors.joining(" "));
    return TunefsReport.parse(
        vm.exec(
                (change.isEmpty() ? "" : "tunefs " + change + " " + path + " && ")
                    + "tunefs -p "
                    + path)
            .orThrow("tunefs"));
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
    String table =
        vm.exec(vm.kernel().system() == OperatingSystem.LINUX ? "cat /proc/mounts" : "mount -p")
            .orThrow("mount");
    return new Mount(
        Reports.mountOptions(table, Vm.MOUNT_POINT),
        () -> {
          if (vm.isAlive(life)) {
            run(Step.of(Operation.UMOUNT)).orThrow("umount");
            vm.setMounted(false);
          }
        });
  }

  /** Runs one step of a workload on this device, over SSH. */
  public CommandResult run(Step step) {
    return vm.exec(
        "dev="
            + path
            + " mnt="
            + Vm.MOUNT_POINT
            + "; "
            + new Commands(vm.kernel().system(), FileSystemType.of(disk)).of(step));
  }

  /** Detaches a memory disk and copies it back. Does nothing for the drive itself. */
  @Override
  public void close() {
    detach.run();
  }
}
