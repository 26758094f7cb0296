package dev.baddir.run;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Snapshot;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.support.Programs;
import dev.baddir.vm.ScriptedGuest;
import dev.baddir.vm.Vm;
import dev.baddir.vm.VmOptions;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The host's e2fsprogs play a kernel that stores a file once, and never again. */
class ExtDurabilityTest {
  @TempDir Path folder;

  private Snapshot imageOf(Path tree) {
    String image = folder.resolve(UUID.randomUUID().toString()).toString();
    Programs.Result made =
        Programs.run(Programs.require("mke2fs"), "-q", "-t", "ext3", "-d", "" + tree, image, "8M");
    assertThat(made.status()).as(made.output()).isZero();
    return VirtualDisk.open(Path.of(image)).snapshot();
  }

  @ParameterizedTest
  @CsvSource({"'', 0", "append /f 3; fsync /f, 1"})
  void aFilesSecondFsyncIsJudgedToo(String more, int losses) throws IOException {
    Path tree = Files.createDirectory(folder.resolve("tree"));
    Snapshot empty = imageOf(tree);
    Files.writeString(tree.resolve("f"), "/f\n");
    Snapshot stored = imageOf(tree);
    String[] steps = ("mount rw; create /f 3; fsync /f; fsync /; " + more).split("; ");
    VmOptions kernel =
        ScriptedGuest.options(
            (guest, work) -> {
              ScriptedGuest.overwrite(work, stored);
              return guest.takeSteps(work, step -> 0);
            });

    try (Vm vm = Vm.boot(kernel)) {
      Round round =
          Round.of(Workload.of(empty.fork(), steps), Round.SOUND).demanding(Demand.DURABLE);

      assertThat(round.run(vm, vm.usualLimit()).findings())
          .hasSize(losses)
          .allMatch(found -> found.title().equals("a power cut loses the size after fsync"));
    }
  }
}
