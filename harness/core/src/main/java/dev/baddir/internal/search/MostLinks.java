package dev.baddir.internal.search;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Folder;
import dev.baddir.fs.ufs.Node;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Sound UFS images with a file whose link count is just short of the maximum. A guest would take
 * half a minute to make those links, and as long to walk them, so these are no {@link Base}s.
 */
final class MostLinks {
  static final String NAME = "most-links";

  /** The name that the file has in the root. The others are in one directory. */
  static final String FILE = "/" + NAME;

  private static final int SPARE_LINKS = 2;
  private static final int DISK_BYTES = 8 << 20;

  private final int maxLinks;
  private final Map<Boolean, Snapshot> images = new ConcurrentHashMap<>();

  MostLinks(int maxLinks) {
    this.maxLinks = maxLinks;
  }

  Snapshot image(boolean softUpdates) {
    return images.computeIfAbsent(softUpdates, this::format);
  }

  private Snapshot format(boolean softUpdates) {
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
    return disk.snapshot();
  }
}
