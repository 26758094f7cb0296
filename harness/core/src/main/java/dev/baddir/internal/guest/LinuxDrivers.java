package dev.baddir.internal.guest;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.support.MountOptions;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The file systems of the Linux guest. */
final class LinuxDrivers {
  private static final int MS_RDONLY = 1;
  private static final int MS_SYNCHRONOUS = 16;
  private static final int MS_REMOUNT = 32;

  private LinuxDrivers() {}

  /** Linux has no use for FreeBSD's async, force and further options. */
  private static String option(String mode) {
    return mode.startsWith("ro") ? "ro" : mode.startsWith("sync") ? "sync" : "rw";
  }

  private static Optional<List<String>> call(
      String type, String mode, boolean again, String options) {
    int flags =
        Map.of("ro", MS_RDONLY, "sync", MS_SYNCHRONOUS).getOrDefault(option(mode), 0)
            | (again ? MS_REMOUNT : 0);
    return Optional.of(List.of(type, flags + "," + options));
  }

  /** Unless it says otherwise, a file system is mounted by a program. */
  private interface Native extends Driver {
    @Override
    default String remount(String mode) {
      return "mount -o remount,"
          + (option(mode).equals("sync") ? "rw," : "")
          + option(mode)
          + " $mnt";
    }

    @Override
    default Optional<List<String>> mountCall(String mode, boolean again) {
      return Optional.empty();
    }
  }

  /** Debian's kernel only reads UFS, and there is no fsck for it. */
  record ReadOnlyUfs(String flavour) implements Native {
    @Override
    public String mount(String mode) {
      return "mount -t ufs -o ro,ufstype=" + flavour + " $dev $mnt";
    }

    @Override
    public Optional<List<String>> mountCall(String mode, boolean again) {
      return call("ufs", "ro", again, "ufstype=" + flavour);
    }

    @Override
    public String code() {
      return "ufs";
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

  /**
   * @param features for mke2fs; with checksums, nearly every change would just be refused
   */
  record Ext(String type, String features) implements Native {
    @Override
    public String mount(String mode) {
      return "mount -t "
          + type
          + " -o "
          + (option(mode) + "," + MountOptions.forExt(mode)).replaceFirst(",$", "")
          + " $dev $mnt";
    }

    @Override
    public Optional<List<String>> mountCall(String mode, boolean again) {
      return call(type, mode, again, again ? "" : MountOptions.forExt(mode));
    }

    @Override
    public List<String> options() {
      return MountOptions.EXT;
    }

    @Override
    public String code() {
      return "ext4|jbd2";
    }

    @Override
    public String checker() {
      return "e2fsck";
    }

    @Override
    public List<String> firstChecks() {
      return List.of("-p", "-fyD");
    }

    @Override
    public Optional<String> format(long bytes) {
      return Optional.of(
          "/sbin/mke2fs -q -F -t "
              + type
              + " "
              + features
              + " -b 1024 -I 256 -g 4096 -E nodiscard,lazy_journal_init=1 $dev "
              + bytes / 1024);
    }
  }

  record Ntfs() implements Native {
    /** In the foreground, so that its complaints reach the console and its end can be awaited. */
    @Override
    public String mount(String mode) {
      return "ntfs-3g -o no_detach,permissions,"
          + option(mode)
          + " $dev $mnt </dev/null >/dev/kmsg 2>&1 & until grep -q \" $mnt \" /proc/mounts; do kill -0 $! 2>/dev/null || break; usleep 5000; done; grep -q \" $mnt \" /proc/mounts";
    }

    @Override
    public String code() {
      return "fuse";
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
  record Unknown() implements Native {
    @Override
    public String mount(String mode) {
      return "mount -o " + option(mode) + " $dev $mnt";
    }

    @Override
    public String code() {
      return "ext4|jbd2";
    }

    @Override
    public String checker() {
      return "e2fsck";
    }
  }
}
