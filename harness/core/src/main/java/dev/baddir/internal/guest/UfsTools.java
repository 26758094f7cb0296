package dev.baddir.internal.guest;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.support.Shell;
import java.util.List;

/** FreeBSD's commands for memory disks, partitions and UFS. The device is {@code $dev}. */
public final class UfsTools {
  private static final String IMAGE_FILE = "/tmp/diskimage";

  UfsTools() {}

  private static String copy(long bytes, String from, String to) {
    long unit = Math.min(1 << 16, Long.lowestOneBit(bytes & -VirtualDisk.SECTOR_BYTES));
    return "dd status=none bs=" + unit + " count=" + bytes / unit + " if=" + from + " of=" + to;
  }

  /** Copies the device to a file, puts a memory disk over that, and prints the disk's name. */
  public String attachMemoryDisk(long bytes) {
    return copy(bytes, "$dev", IMAGE_FILE)
        + " && sysctl kern.geom.notaste=0 >/dev/null && mdconfig -a -t vnode -f "
        + IMAGE_FILE;
  }

  /** Removes the memory disk, and copies its file back. */
  public String detachMemoryDisk(String name, long bytes) {
    return "sysctl kern.geom.notaste=1 >/dev/null; mdconfig -d -o force -u "
        + Shell.quote(name)
        + " && "
        + copy(bytes, IMAGE_FILE, "$dev")
        + " && rm "
        + IMAGE_FILE;
  }

  /** bsdlabel is gone from FreeBSD 16, and gpart writes the same label. */
  public String bsdlabel() {
    return showing(
        "if command -v bsdlabel >/dev/null; then bsdlabel -w $dev auto; else gpart create -s bsd $dev && gpart add -t freebsd-ufs -b 16 $dev; fi");
  }

  /** The most links that a kernel's UFS surely allows a file. 14.1 raised UFS_LINK_MAX. */
  public int maxLinks(String version) {
    return FreeBsdSetup.release(version) >= 15 ? 65_500 : 32_767;
  }

  public String gpart() {
    return showing("gpart create -s gpt $dev && gpart add -t freebsd-ufs $dev");
  }

  private static String showing(String partitioning) {
    return "dev=${dev#/dev/}; { " + partitioning + "; } >/dev/null && gpart show -p $dev";
  }

  public String newfs(UfsOptions options, long bytes) {
    return "newfs -O "
        + (options.isUfs1() ? 1 : 2)
        + " -b "
        + options.blockSize()
        + " -f "
        + options.fragmentSize()
        + " -s "
        + bytes / VirtualDisk.SECTOR_BYTES
        + " $dev";
  }

  /**
   * Gives a new file system its options, and then some further changes. What newfs does by default
   * differs between releases, and tunefs means the same in all.
   */
  public String settle(UfsOptions options, List<String> changes) {
    return "tunefs -n "
        + (options.hasSoftUpdates() ? "enable" : "disable")
        + " $dev"
        + (options.hasJournal() ? " && tunefs -j enable $dev" : "")
        + (changes.isEmpty() ? "" : " && tunefs " + Shell.words(changes) + " $dev");
  }

  /** Makes the changes, if any, and prints the settings. */
  public String tunefs(List<String> changes) {
    return (changes.isEmpty() ? "" : "tunefs " + Shell.words(changes) + " $dev && ")
        + "tunefs -p $dev";
  }
}
