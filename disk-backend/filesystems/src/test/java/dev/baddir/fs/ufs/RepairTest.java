package dev.baddir.fs.ufs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs.Repair;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RepairTest {
  private final VirtualDisk disk = Corpus.clean("ufs2-su");
  private final Ufs sound = Ufs.on(disk.snapshot());

  private static Stream<String> paths(Ufs ufs) {
    return ufs.list().stream().map(Entry::path);
  }

  @Test
  void aBadLengthCostsNoName() {
    disk.apply(sound.entry("/a/fifo").field("d_reclen").setTo(0x9d7c));
    Repair repair = Ufs.on(disk).repair();

    assertThat(paths(Ufs.on(repair.image()))).containsExactlyElementsOf(paths(sound).toList());
    assertThat(repair.lost()).isEmpty();
  }

  @Test
  void aLostTreeComesBackWholeInLostAndFound() {
    long inode = sound.find("/a/b").orElseThrow().inode();
    disk.apply(sound.entry("/a/b").field("d_ino").setTo(0));
    Ufs repaired = Ufs.on(Ufs.on(disk).repair().image());

    assertThat(repaired.contents("/lost+found/#" + inode + "/c/indirect").read(0, 144000))
        .isEqualTo(sound.contents("/a/b/c/indirect").read(0, 144000));
  }

  @Test
  void aFalseIndirectPointerDoesNotHarmTheFileThatItPointsInto() {
    disk.apply(
        sound
            .inode("/a/sparse")
            .field("di_ib[0]")
            .setTo(sound.inode("/a/b/c/indirect").field("di_db[0]").get()));
    Repair repair = Ufs.on(disk).repair();

    assertThat(Ufs.on(repair.image()).contents("/a/b/c/indirect").read(0, 144000))
        .isEqualTo(sound.contents("/a/b/c/indirect").read(0, 144000));
    assertThat(repair.lost()).anyMatch(loss -> loss.contains("/a/sparse"));
  }

  @Test
  void aDestroyedRootLosesOnlyTheTopNames() {
    disk.zero(sound.inode(2).offset(), 256);
    Ufs repaired = Ufs.on(Ufs.on(disk).repair().image());

    assertThat(repaired.check().problems()).isEmpty();
    assertThat(repaired.check().files()).isEqualTo(sound.check().files() + 1);
  }

  @Test
  void aSoundImageComesBackUnchanged() {
    VirtualDisk snapshots = Corpus.clean("ufs2-snapshots");

    assertThat(Ufs.on(snapshots).repair().image().changesSince(snapshots)).isEmpty();
  }
}
