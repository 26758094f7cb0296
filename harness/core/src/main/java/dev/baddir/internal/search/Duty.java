package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.MaybeUfs;
import dev.baddir.workload.Operation;

/** What an administrator does to a file system that is in use. */
enum Duty {
  SYNC(Operation.SYNC),
  /** Takes a snapshot, or removes one. */
  SNAPSHOT(Operation.SNAPSHOT),
  /** Makes the mount read-only, and then writable again. */
  REMOUNT(Operation.REMOUNT),
  /** Unmounts, and mounts again. */
  UNMOUNT(Operation.FORCE_UMOUNT),
  /** Turns quotas on, or off. */
  QUOTAS(Operation.QUOTAS_ON),
  SUSPEND(Operation.SUSPEND),
  GROW(Operation.GROW),
  /** Runs background fsck, or on a clean file system makes its calls. */
  CHECK(Operation.ADJUST);

  private final Operation needs;

  Duty(Operation needs) {
    this.needs = needs;
  }

  boolean isPossible(GuestOs os, Snapshot image) {
    return os.has(needs)
        && switch (this) {
          case SYNC, REMOUNT, UNMOUNT -> true;
          case SNAPSHOT, QUOTAS, SUSPEND, CHECK -> FileSystemType.of(image).isUfs();
          case GROW -> MaybeUfs.holds(image, ufs -> ufs.bytes() < image.size() - (1 << 20));
        };
  }
}
