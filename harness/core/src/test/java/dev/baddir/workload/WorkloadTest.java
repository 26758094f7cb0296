package dev.baddir.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.FileSystemType;
import dev.baddir.images.OperatingSystem;
import dev.baddir.images.internal.Folders;
import dev.baddir.internal.executor.Commands;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Programs;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WorkloadTest {
  private static final Path SAMPLE = Path.of("src/test/resources/formats/workload-1.txt");

  @TempDir Path folder;

  @Test
  void aRepeatStandsForNumberedSteps() {
    assertThat(Workload.parse("repeat 2 mkdir /d{}", "w"))
        .map(Step::toString)
        .containsExactly("mkdir /d1", "mkdir /d2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "repeat mkdir /a|takes COUNT STEP",
        "repeat 999999999 sync|at most 5000",
        "open 8 /f r|from 0 to 7",
        "open 0 /f x|not r, w or rw",
        "pread 0 2M 0|from 0 to 1048576"
      })
  void aSingleCallOrARepeatThatDoesNotParseNamesItsLine(String line, String reason) {
    assertThatThrownBy(() -> Workload.parse("sync\n" + line, "w"))
        .hasMessageContainingAll(reason, "2");
  }

  @Test
  void aFileReadsTheSameHoweverItWasSaved() throws IOException {
    String windows =
        Files.readString(SAMPLE).replace("mount rw", "MOUNT RW").replace("\n", "\r\n\r\n");

    assertThat(Workload.read(Files.write(folder.resolve("w"), windows.getBytes("x-UTF-16LE-BOM"))))
        .isEqualTo(Workload.read(SAMPLE))
        .map(Step::toString)
        .containsExactly(
            "mount rw",
            "create \"/with space\" 4096",
            "rename \"/with space\" /café",
            "sh ls -l $mnt",
            "umount");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "mkdri /a|is not one of open",
        "create /a|takes PATH BYTES",
        "mkdir a|not a path",
        "remove /../etc|not a path",
        "create /a many|not a size",
        "mkdir \"/a|not closed",
        "baddir-workload 2|up to version 1"
      })
  void aMistakeIsReportedWithItsLine(String line, String cause) {
    assertThatThrownBy(() -> Workload.of(VirtualDisk.blank(0), "mount rw", "", line))
        .hasMessageContaining("line 3")
        .hasMessageContaining(cause);
  }

  @Test
  void aNameStaysANameInTheShell() throws Exception {
    String name = "/a 'b' \"$(touch owned)\" `touch owned`;*\\";
    Step create = Step.of(Operation.CREATE, name, 100);
    Commands commands = GuestOs.of(OperatingSystem.FREEBSD).commands(FileSystemType.UFS2);
    Function<Step, Integer> run =
        step ->
            Programs.run(Path.of("/bin/sh"), "-c", "cd " + folder + "; mnt=.; " + commands.of(step))
                .status();

    assertThat(Step.parse(create.toString())).isEqualTo(create);
    assertThat(run.apply(create)).isZero();
    assertThat(Folders.list(folder)).containsExactly(folder.resolve(name.substring(1)));
    assertThat(run.apply(Step.of(Operation.VERIFY, name, 100))).isZero();
    assertThat(run.apply(Step.of(Operation.VERIFY, name, 101))).isEqualTo(Commands.WRONG_DATA);
  }

  @Test
  void aNameInALegacyCodePageIsRefusedRatherThanGuessed() throws IOException {
    Path file = Files.write(folder.resolve("w"), "# café\nmkdir /café\n".getBytes("windows-1252"));

    assertThatThrownBy(() -> Workload.read(file)).hasMessageContainingAll("line 2", "UTF-8");
  }

  @ParameterizedTest
  @ValueSource(strings = {"create /f 5", "append / 5", "add / 5", "verify /old 5"})
  void aStepFailsOnAGuestWithoutYes(String step) throws IOException {
    Path bin = Files.createDirectory(folder.resolve("bin"));
    for (String program : List.of("head", "find", "sh", "mkdir", "cmp", "mktemp")) {
      Files.copy(Programs.require(program), bin.resolve(program));
    }
    Path mount = Files.createDirectory(folder.resolve("mnt"));
    Files.writeString(mount.resolve("old"), "/old\n");
    String command =
        "mnt="
            + mount
            + "; "
            + GuestOs.of(OperatingSystem.FREEBSD)
                .commands(FileSystemType.UFS2)
                .of(Step.parse(step));

    assertThat(Programs.run(Path.of("/bin/sh"), "-c", "PATH=" + bin + "; " + command).status())
        .isNotIn(0, Commands.WRONG_DATA);
    assertThat(mount.resolve("f")).doesNotExist();
  }
}
