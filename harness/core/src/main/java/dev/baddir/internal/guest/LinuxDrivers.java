package dev.baddir.internal.guest;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.executor.Driver;
import java.util.Optional;

/** The file systems of the Linux guest. */
final class LinuxDrivers {
  private LinuxDrivers() {}

  /** Linux has no use for FreeBSD's async and force. */
  private static String option(String mode) {
    return mode.equals("ro") || mode.equals("sync") ? mode : "rw";
  }

  /** Debian's kernel only reads UFS, and there is no fsck for it. */
  record ReadOnlyUfs(String flavour) implements Driver {
    @Override
    public String mount(String mode) {
      return "mount -t ufs -o ro,ufstype=" + flavour + " $dev $mnt";
    }

    @Override
    public Optional<String> mountCall(String mode) {
      return Optional.of(flavour.equals("ufs2") ? "rufs2" : "rufs1");
    }

    @Override
    public String checker() {
      return "fsck.ufs";
    }

    @Override
    public Optional<String> repairer() {
      return Optional.empty();
    }

    @Override
    public boolean writes() {
      return false;
    }
  }

  record Ext3() implements Driver {
    @Override
    public String mount(String mode) {
      return "mount -t ext3 -o " + option(mode) + " $dev $mnt";
    }

    @Override
    public Optional<String> mountCall(String mode) {
      return Optional.of(mode.equals("ro") ? "rext3" : mode.equals("sync") ? "sext3" : "wext3");
    }

    @Override
    public String checker() {
      return "e2fsck";
    }

    @Override
    public Optional<String> format(long bytes) {
      return Optional.of(
          "/sbin/mke2fs -q -F -t ext3 -b 1024 -I 256 -g 4096 -E nodiscard,lazy_journal_init=1 $dev "
              + bytes / 1024);
    }
  }

  record Ntfs() implements Driver {
    /** In the foreground, so that its complaints reach the console and its end can be awaited. */
    @Override
    public String mount(String mode) {
      return "ntfs-3g -o no_detach,permissions,"
          + option(mode)
          + " $dev $mnt </dev/null >/dev/kmsg 2>&1 & until grep -q \" $mnt \" /proc/mounts; do kill -0 $! 2>/dev/null || break; usleep 5000; done; grep -q \" $mnt \" /proc/mounts";
    }

    @Override
    public Optional<String> mountCall(String mode) {
      return Optional.empty();
    }

    @Override
    public String checker() {
      return "ntfsfix";
    }

    @Override
    public Optional<String> repairer() {
      return Optional.of(checker());
    }

    @Override
    public Optional<String> format(long bytes) {
      return Optional.of(
          "mkntfs -q -F -Q -c 4096 -p 0 -H 1 -S 1 $dev " + bytes / VirtualDisk.SECTOR_BYTES);
    }
  }

  /** Whatever mount(8) makes of it. Most often that is an ext3 that has lost its magic number. */
  record Unknown() implements Driver {
    @Override
    public String mount(String mode) {
      return "mount -o " + option(mode) + " $dev $mnt";
    }

    @Override
    public Optional<String> mountCall(String mode) {
      return Optional.empty();
    }

    @Override
    public String checker() {
      return "e2fsck";
    }
  }
}
