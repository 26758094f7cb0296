package dev.baddir.internal.search;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Contents.Folder;
import dev.baddir.fs.ufs.Contents.Node;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.oracle.TimeLimit;
import dev.baddir.run.Round;
import dev.baddir.vm.Vm;
import dev.baddir.workload.Workload;

/**
 * Sound UFS images with a file whose link count is just short of the maximum. A guest would take
 * half a minute to make those links, and as long to walk them, so no profile has a recipe for them.
 */
final class MostLinks {
  static final String NAME = "most-links";

  /** The name that the file has in the root. The others are in one directory. */
  static final String FILE = "/" + NAME;

  private static final int SPARE_LINKS = 2;
  private static final int DISK_BYTES = 8 << 20;

  private MostLinks() {}

  static Base base(boolean softUpdates, Vm vm) {
    int maxLinks =
        GuestOs.of(vm.kernel().system()).ufsTools().orElseThrow().maxLinks(vm.kernel().version());
    VirtualDisk disk = VirtualDisk.blank(DISK_BYTES);
    Ufs.format(
        disk,
        softUpdates ? UfsOptions.softUpdates() : UfsOptions.plain(),
        1,
        root -> {
          Node file = root.file(NAME, 1);
          Folder others = root.directory("other-links");
          for (int links = 1; links < maxLinks - SPARE_LINKS; links++) {
            others.link("link-" + links, file);
          }
        });
    return Base.of(NAME, Round.of(Workload.of(disk), Round.SOUND), TimeLimit.SHORT.on(vm), vm);
  }
}
