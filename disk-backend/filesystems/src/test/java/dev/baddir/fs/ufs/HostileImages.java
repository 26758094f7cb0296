package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.ImageException;
import dev.baddir.disk.VirtualDisk;

/** What must hold of any image at all. */
final class HostileImages {
  private HostileImages() {}

  static void exercise(VirtualDisk disk) {
    Ufs ufs;
    try {
      ufs = Ufs.on(disk);
    } catch (ImageException e) {
      assertThat(e).hasMessageFindingMatch("cut short|no UFS|no backup|--partition");
      return;
    }
    assertThat(ufs.check().problems())
        .allSatisfy(problem -> assertThat(problem.offset()).isBetween(0L, disk.size()));
    assertThat(ufs.list()).isNotEmpty();
    assertThat(ufs.explain(disk.size() / 3).name()).isNotEmpty();
    try {
      assertThat(Ufs.on(ufs.repair().image()).check().problems()).isEmpty();
    } catch (ImageException e) {
      assertThat(e).hasMessageStartingWith("cannot repair");
    }
  }
}
