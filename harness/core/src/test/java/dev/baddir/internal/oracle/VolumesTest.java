package dev.baddir.internal.oracle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.ByteSource;
import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.fs.ufs.Contents.Folder;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import dev.baddir.images.OperatingSystem;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.model.Inode;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Outcome;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.StepResult;
import dev.baddir.workload.Step;
import dev.baddir.workload.Workload;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class VolumesTest {
  private static final Snapshot SMALL = tree(5, "x");
  private static final Snapshot LARGE = tree(50, "x");

  /** Each directory holds 30 files, and a directory with one more. */
  private static Snapshot tree(int directories, String text) {
    VirtualDisk disk = VirtualDisk.blank(32 << 20);
    Ufs.format(
        disk,
        UfsOptions.plain(),
        1,
        root -> {
          for (int i = 0; i < directories; i++) {
            Folder directory = root.directory("d" + i);
            directory.directory("inner").file("deep", ByteSource.of(text.getBytes(UTF_8)));
            for (int j = 0; j < 30; j++) {
              directory.file("f" + j, 0);
            }
          }
        });
    return disk.snapshot();
  }

  private static List<Step> steps(String... lines) {
    return Stream.of(lines).map(Step::parse).toList();
  }

  private static Inode rootOf(Snapshot image, String... lines) {
    return Volumes.of(image, steps(lines)).orElseThrow().root();
  }

  @Test
  void aSmallTreeIsKnownWhole() {
    assertThat(rootOf(SMALL, "stat /d0").lists("/d4/inner")).isTrue();
  }

  @Test
  void ofALargeTreeOnlyWhatTheStepsWorkOnIsRead() {
    Inode root = rootOf(LARGE, "stat //d1/f3", "remove /d2", "rename /d3 /moved", "readdir /d4");

    assertThat(Stream.of("/", "/d1", "/d2/inner", "/d3/inner", "/d4")).allMatch(root::lists);
    assertThat(Stream.of("/d0", "/d1/inner", "/d4/inner", "/d49")).noneMatch(root::lists);
  }

  private static List<String> titlesAfter(Snapshot left, String step) {
    List<Step> steps = steps("mount rw", step, "umount");

    List<StepResult> results = steps.stream().map(one -> ScriptedGuest.result(one, 0, "")).toList();
    Outcome outcome = ScriptedGuest.survival(results, left);
    GuestOs os = GuestOs.of(OperatingSystem.FREEBSD);
    Workload workload = Workload.of(LARGE.fork()).withSteps(steps);
    Ruling ruling = new Ruling(outcome);
    ModelOracle.judge(
        new Oracle.Trial(
            os, os.profile(FileSystemType.UFS2), LARGE, LARGE, true, workload, outcome),
        ruling);
    return ruling.outcome().findings().stream().map(Finding::title).toList();
  }

  @Test
  void thePartThatWasReadIsComparedWithTheDisk() {
    assertThat(titlesAfter(LARGE, "fsync /d7/inner/deep")).isEmpty();
    assertThat(titlesAfter(tree(50, "y"), "fsync /d7/inner/deep"))
        .singleElement()
        .asString()
        .startsWith("on the disk: ");
    assertThat(titlesAfter(LARGE, "unlink /d7/f1"))
        .containsExactly("on the disk: wrong listing after unlink");
  }
}
