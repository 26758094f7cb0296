package dev.baddir.crash;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Recording;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Structure;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.workload.Step;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PromiseTest {
  private static List<Promise> promisesOf(String... lines) {
    return Promise.of(Stream.of(lines).map(Step::parse).toList(), step -> true);
  }

  @Test
  void fsyncPromisesAFileUntilItIsRemovedAndARenameOneOfItsNames() {
    assertThat(promisesOf("create /a 10", "fsync /a", "append /a 5", "rename /a /b", "remove /b"))
        .containsExactly(
            new Promise("/a", 10, List.of("/a"), "step 3", "step 4"),
            new Promise("/a", 10, List.of("/a", "/b"), "step 4", "step 5"));
  }

  @Test
  void nothingIsPromisedInADirectoryThatWasNotFsynced() {
    assertThat(promisesOf("mkdir /d", "create /d/a 10", "fsync /d/a")).isEmpty();
    assertThat(promisesOf("mkdir /d", "create /d/a 10", "fsync /d", "fsync /d/a")).hasSize(1);
  }

  @Test
  void aFileMustBeWhole() {
    Promise promise = promisesOf("create /a 5", "fsync /a").get(0);

    assertThat(List.of("/a\n/a and more", "/a\n/", "/a\n/b"))
        .map(text -> promise.isKept((name, bytes) -> Optional.of(text.getBytes(UTF_8))))
        .containsExactly(true, false, false);
  }

  @Test
  void blameNamesANameThatLandedBeforeItsInode() {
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
