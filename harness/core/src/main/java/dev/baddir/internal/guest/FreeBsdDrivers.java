package dev.baddir.internal.guest;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.executor.Driver;
import dev.baddir.internal.support.MountOptions;
import java.util.List;
import java.util.Optional;

/** The file systems of FreeBSD. */
final class FreeBsdDrivers {
  private FreeBsdDrivers() {}

  /** They are all mounted alike. */
  private interface Native extends Driver {
    /** As mount(8) names it. */
    String type();

    @Override
    default String mount(String mode) {
      return "mount -t " + type() + " -o " + MountOptions.forFreeBsd(mode) + " $dev $mnt";
    }

    @Override
    default String remount(String mode) {
      return "mount -u -o " + MountOptions.forFreeBsd(mode) + " $mnt";
    }

    /** A file system stays read-only unless it is told {@code noro}. */
    @Override
    default Optional<List<String>> mountCall(String mode, boolean again) {
      String known = MountOptions.forFreeBsd(mode);
      return Optional.of(
          List.of(
              type(), again ? "update," + known + (mode.startsWith("ro") ? "" : ",noro") : known));
    }
  }

  /** {@link UfsTools} formats it, as that takes options. */
  record Ffs() implements Native {
    @Override
    public String type() {
      return "ufs";
    }

    @Override
    public String code() {
      return "(ffs|ufs|ufsdirhash|softdep)_.*";
    }

    @Override
    public String checker() {
      return "fsck_ffs";
    }

    @Override
    public boolean judgesByOutput() {
      return true;
    }

    @Override
    public List<String> firstChecks() {
      return List.of(
          "-p", "-p", "-pd", "-fyd", "-yd", "-fyzr", "-fyE", "-pZ", "-fn", "-F", "-yR", "-pC");
    }

    @Override
    public List<String> options() {
      return MountOptions.UFS;
    }

    @Override
    public boolean distrusts() {
      return true;
    }

    @Override
    public boolean hasSnapshots() {
      return true;
    }
  }

  record Fat() implements Native {
    @Override
    public String type() {
      return "msdosfs";
    }

    @Override
    public String code() {
      return "msdosfs.*|deget|winChkName|unix2dosfn";
    }

    @Override
    public String checker() {
      return "fsck_msdosfs";
    }

    /** Clusters of one sector make the table span several pages. */
    @Override
    public Optional<String> format(long bytes) {
      return Optional.of(
          "newfs_msdos -F "
              + (bytes > 2 << 20 ? 16 : 12)
              + " -c 1 -h 1 -u 32 -o 0 -s "
              + bytes / VirtualDisk.SECTOR_BYTES
              + " $dev");
    }
  }

  /** Its checker comes from a port. */
  record Ext() implements Native {
    @Override
    public String type() {
      return "ext2fs";
    }

    @Override
    public String code() {
      return "ext[24].*";
    }

    @Override
    public String checker() {
      return "e2fsck";
    }
  }

  record Iso() implements Native {
    @Override
    public String type() {
      return "cd9660";
    }

    @Override
    public String code() {
      return "cd9660.*";
    }

    @Override
    public String checker() {
      return "fsck_cd9660";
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
}
