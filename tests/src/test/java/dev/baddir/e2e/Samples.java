package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.vm.Device.FsckReport;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Workload;
import java.nio.file.Path;

/** Disks for the suites. */
final class Samples {
  static final String LINUX_OOPS = "divide error in ufs_iget";

  /**
   * A finding of the manual's: fsck_ffs accepts an {@code fs_maxbpg} of 0, and FreeBSD divides by
   * it.
   */
  static final Path NO_MAXBPG =
      Path.of("../docs/found/integer-divide-fault-in-ffs_blkpref_ufs2-4c82a3");

  private Samples() {}

  static VirtualDisk sound() {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.softUpdates(), 1, Contents.sample());
    return disk;
  }

  /** Linux divides by a number that it derives from this shift. */
  static VirtualDisk oopsesLinux() {
    VirtualDisk disk = sound();
    disk.apply(Ufs.on(disk).superblock().field("fs_fragshift").setTo(11));
    return disk;
  }

  /** An empty file system of the guest's own kind. */
  static VirtualDisk formattedBy(Vm vm) {
    VirtualDisk disk = VirtualDisk.blank(16 << 20);
    if (vm.kernel().system() == OperatingSystem.LINUX) {
      vm.attach(disk).format(FileSystemType.EXT3);
    } else {
      vm.newfs(disk, UfsOptions.softUpdates());
    }
    return disk;
  }

  /** Has a guest format, fill and unmount a disk, and then check it. */
  static void roundTrip(VmOptions options) {
    try (Vm vm = Vm.boot(options)) {
      vm.reset();
      VirtualDisk disk = formattedBy(vm);

      assertThat(vm.run(Workload.populate(disk)).failures()).isEmpty();
      vm.reset();
      assertThat(
              vm.run(Workload.of(disk, "mount ro", "verify /a/b/c/indirect 120000", "umount"))
                  .failures())
          .isEmpty();
      assertThat(vm.attach(disk).fsck("-fn"))
          .matches(FsckReport::isClean)
          .matches(report -> report.files().orElseThrow() >= 19);
    }
  }
}
