package dev.baddir.crash;

import dev.baddir.HarnessException;
import dev.baddir.disk.DiskModel;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Words;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.GuestStore;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.search.CachedImages;
import dev.baddir.vm.Kernel;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Operation;
import dev.baddir.workload.PowerCut;
import dev.baddir.workload.Step;
import java.util.stream.Stream;

/** A file system, and the way in which it is mounted. */
public enum Subject {
  UFS2_SU,
  UFS2_SUJ,
  UFS1_SU,
  /** Synchronous metadata. Its maps are written late, so it needs a foreground fsck by design. */
  UFS2,
  /** No ordering at all. */
  UFS2_ASYNC,
  EXT3;

  FileSystemType type() {
    return this == EXT3
        ? FileSystemType.EXT3
        : this == UFS1_SU ? FileSystemType.UFS1 : FileSystemType.UFS2;
  }

  OperatingSystem system() {
    return GuestOs.homeOf(type()).system();
  }

  /** The first that a guest can write. */
  static Subject usualOn(Kernel kernel) {
    return Stream.of(values())
        .filter(subject -> subject.system() == kernel.system())
        .findFirst()
        .orElseThrow();
  }

  void checkSystem(Kernel kernel) {
    if (system() != kernel.system()) {
      throw new HarnessException(
          Words.of(this)
              + " needs the "
              + Words.of(system())
              + " guest: give --guest "
              + Words.of(system()));
    }
  }

  boolean promisesSafeStates() {
    return this != UFS2 && this != UFS2_ASYNC;
  }

  /** A cut of this file system, on such a disk. */
  PowerCut cut(DiskModel disk, boolean afterFailedWrites) {
    PowerCut.Metadata metadata =
        switch (this) {
          case UFS2 -> PowerCut.Metadata.SYNCHRONOUS;
          case UFS2_ASYNC -> PowerCut.Metadata.ASYNCHRONOUS;
          default -> PowerCut.Metadata.ORDERED;
        };
    return new PowerCut(disk.ordering(), metadata, afterFailedWrites);
  }

  boolean allowsBackgroundFsck() {
    return this == UFS2_SU || this == UFS1_SU;
  }

  Step mount() {
    return Step.of(Operation.MOUNT, this == UFS2_ASYNC ? "async" : "rw");
  }

  /** An empty file system, made by the guest. */
  Snapshot format(Vm vm, GuestStore store, boolean roomy) {
    return CachedImages.get(
        store,
        vm,
        "empty-" + this + roomy,
        () -> {
          VirtualDisk disk =
              VirtualDisk.blank(this == UFS2_SUJ || this == EXT3 || roomy ? 16 << 20 : 4 << 20);
          switch (this) {
            case EXT3 -> vm.attach(disk).format(FileSystemType.EXT3);
            case UFS2_SU -> vm.newfs(disk, UfsOptions.softUpdates());
            case UFS2_SUJ -> vm.newfs(disk, UfsOptions.journaled());
            case UFS1_SU -> vm.newfs(disk, UfsOptions.softUpdates().ufs1());
            case UFS2, UFS2_ASYNC -> vm.newfs(disk, UfsOptions.plain());
          }
          return disk.snapshot();
        });
  }
}
