package dev.baddir.internal.crash;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class BlameTest {
  @Test
  void namesANameThatLandedBeforeItsInode() {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.plain(), 1, root -> root.file("x", 0));
    Snapshot finished = disk.snapshot();
    Structure entry = Ufs.on(finished).entry("/x");
    Structure inode = Ufs.on(finished).inode("/x");
    disk.zero(entry.offset(), 4);
    disk.zero(inode.offset(), inode.length());
    Recording recording =
        new Recording(
            disk.snapshot(),
            Stream.of(entry, inode)
                .<Recording.Event>map(
                    part ->
                        new Recording.Write(
                            part.offset(), finished.slice(part.offset(), part.length()), false))
                .toList());

    assertThat(recording.states())
        .map(state -> Blame.of(recording, state).orElse("safe"))
        .containsExactly(
            "safe", "write 0 (" + entry + ") landed before write 1 (inode 4 (/x))", "safe");
  }
}
