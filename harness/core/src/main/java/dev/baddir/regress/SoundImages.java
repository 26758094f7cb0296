package dev.baddir.regress;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;
import java.util.Optional;

/** New file systems, which any patched system must still be able to use. */
final class SoundImages {
  private SoundImages() {}

  static Snapshot ufs(UfsOptions options) {
    VirtualDisk disk = VirtualDisk.blank(8 << 20);
    Ufs.format(disk, options, 1, Contents.sample());
    return disk.snapshot();
  }

  /** An fsck that gives up at any damage would end every finding that it once let pass. */
  static Snapshot miscounted() {
    VirtualDisk disk = ufs(UfsOptions.softUpdates()).fork();
    disk.apply(Ufs.on(disk).inode("/a/zero").field("di_nlink").setTo(2));
    return disk.snapshot();
  }

  /** Empty if the guest cannot format one. */
  static Optional<Snapshot> ext4(Vm vm) {
    VirtualDisk disk = VirtualDisk.blank(16 << 20);
    if (GuestOs.of(vm.kernel().system())
        .driver(FileSystemType.EXT4)
        .format(disk.size())
        .isEmpty()) {
      return Optional.empty();
    }
    vm.attach(disk).format(FileSystemType.EXT4);
    vm.attempt(Workload.populate(disk));
    return Optional.of(disk.snapshot());
  }
}
