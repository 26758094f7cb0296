package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.Images;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.fs.ufs.Ufs;
import dev.baddir.fs.ufs.UfsOptions;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.zeroturnaround.exec.ProcessExecutor;

/** The commands that need no guest, and the failures that must each give one clear message. */
class ImageCommandsIT {
  @TempDir Path folder;

  private Path formatted(Object... options) {
    Path image = folder.resolve("sound image.img");
    assertThat(
            Cli.run(Stream.concat(Stream.of("mkfs", image), Arrays.stream(options)).toArray())
                .status())
        .isZero();
    return image;
  }

  @Test
  void corruptCheckExplainDiffAndRepairTellOneStory() throws IOException {
    Path sound = formatted();
    Path bad = folder.resolve("bad.img.xz");
    byte[] before = Files.readAllBytes(sound);
    long offset =
        Cli.run("corrupt", sound, "--entry", "/a/small", "d_reclen=0x9d7c", "-o", bad, "--json")
            .json()
            .at("/patch/0/offset")
            .asLong();
    Cli check = Cli.run("check", "--json", sound, bad, folder.resolve("missing"));

    assertThat(check.status()).isEqualTo(2);
    assertThat(check.json().findValuesAsText("verdict"))
        .containsExactly("clean", "unsafe", "unreadable");
    assertThat(check.json().at("/images/1/problems/0").toString())
        .contains("\"entry-length\"", "\"/a/small\"", ":" + offset);
    assertThat(Cli.run("explain", sound, offset).out()).contains("(/a/small)", "d_reclen = 16");
    assertThat(Cli.run("diff", sound, bad).out()).endsWith("(/a/small): d_reclen 0x10 -> 0x9d7c\n");
    assertThat(
            Cli.run("repair", bad, "-o", folder.resolve("mended.img"), "--json")
                .json()
                .at("/verdict")
                .asText())
        .isEqualTo("clean");
    assertThat(Cli.run("cat", folder.resolve("mended.img"), "/a/short").out()).isEqualTo("small");
    Cli.run("repair", sound, "-o", sound, "--force").failsWith("never changes");
    assertThat(sound).hasBinaryContent(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"--seed=2", "--ufs1", "--big-endian"})
  void sleuthKitListsTheSameNames(String option) {
    Path image = formatted(option);
    List<String> theirs =
        Cli.tool("fls", "-r", "-p", "-u", image)
            .lines()
            .filter(line -> !line.contains("$OrphanFiles"))
            .map(line -> line.replaceFirst("\\S+ (\\d+):\t", "$1 /"))
            .toList();

    assertThat(Cli.run("ls", image, "--json").json().get("entries"))
        .map(entry -> entry.get("inode") + " " + entry.get("path").asText())
        .filteredOn(line -> !line.equals("2 /"))
        .containsExactlyInAnyOrderElementsOf(theirs);
  }

  @Test
  void aNameCannotActOnTheTerminal() {
    VirtualDisk disk = VirtualDisk.blank(4 << 20);
    Ufs.format(disk, UfsOptions.plain(), 1, root -> root.file("a\033[2J\nb", 1));
    disk.export(folder.resolve("names.img"));

    assertThat(Cli.run("ls", folder.resolve("names.img")).out())
        .contains("/a\\x1b[2J\\x0ab")
        .doesNotContain("\033");
  }

  @ParameterizedTest
  @ValueSource(strings = {"check", "ls", "repro", "minimize"})
  void aFileThatIsNoDiskImage(String command) throws IOException {
    Cli.run(command, Files.writeString(folder.resolve("notes.txt"), "not a disk\n".repeat(20_000)))
        .failsWith("notes.txt", "not a UFS disk image");
  }

  @Test
  void aMissingQemu() {
    Cli.run(
            Cli.command("hunt", "--guest", "linux", "--out", folder)
                .environment("PATH", folder.toString()))
        .failsWith("qemu-system-x86_64 is not on PATH", "make setup");
  }

  @Test
  void doctorNamesTheFixForWhatIsMissing() {
    Cli doctor = Cli.run(Cli.command("doctor").environment("PATH", folder.toString()));

    assertThat(doctor.status()).isEqualTo(2);
    assertThat(doctor.out())
        .containsPattern("MISSING +qemu-system-x86_64 .*make setup")
        .containsPattern("absent +addr2line .*binutils");
  }

  @Test
  void aGuestThatDoesNotBoot() throws IOException {
    byte[] halts =
        ByteBuffer.allocate(1 << 20)
            .put((byte) 0xf4)
            .put((byte) 0xeb)
            .put((byte) 0xfd)
            .putShort(510, (short) 0x55aa)
            .array();

    Cli.run(
            Cli.command(
                    "hunt",
                    "--guest",
                    Files.write(folder.resolve("guest.raw"), halts),
                    "--boot-timeout",
                    "2s",
                    "--out",
                    folder.resolve("out"))
                .environment("BADDIR_CACHE", folder.resolve("cache").toString()))
        .failsWith("did not boot", "The console is empty");
  }

  @Test
  void aGuestAskedForByNameIsNeverReplaced() {
    Cli.run(
            Cli.command("hunt", "--guest", "freebsd-14.3", "--offline")
                .environment("BADDIR_CACHE", folder.toString()))
        .failsWith("14.3-RELEASE is not cached");
  }

  @Test
  void everyCommandHasHelpWithAnExample() {
    List<String> commands =
        Pattern.compile("(?m)^  ([a-z]+)  ")
            .matcher(Cli.run("--help").out())
            .results()
            .map(match -> match.group(1))
            .toList();

    assertThat(commands)
        .contains("hunt", "completion")
        .allSatisfy(
            command ->
                assertThat(Cli.run(command, "--help").out())
                    .containsSubsequence("Examples:", "baddir " + command));
  }

  @Test
  void serveShowsItsFaultsToQemuAndLeavesTheFileAlone() throws Exception {
    Path image = formatted();
    Path socket = folder.resolve("nbd");
    Path faults =
        Files.writeString(
            folder.resolve("faults"), "replace at=0 bytes=5a5a\nerror on=read inode=/a/small\n");
    byte[] before = Files.readAllBytes(image);
    Process server =
        Cli.command("serve", image, "--nbd", "unix:" + socket, "--faults", faults)
            .start()
            .getProcess();
    try {
      Awaitility.await().atMost(Duration.ofMinutes(1)).until(() -> Files.exists(socket));
      String uri = "nbd+unix:///?socket=" + socket;

      assertThat(
              Cli.tool("qemu-io", "-f", "raw", "-c", "read -P 0x5a 0 2", "-c", "write 1M 4k", uri))
          .doesNotContain("failed");
      assertThat(
              Cli.run(
                      new ProcessExecutor(
                          "qemu-io",
                          "-f",
                          "raw",
                          "-c",
                          "read " + Ufs.on(Images.open(image)).inode("/a/small").offset() + " 1",
                          uri))
                  .out())
          .contains("Input/output error");
    } finally {
      server.destroy();
    }
    assertThat(server.waitFor()).isZero();
    assertThat(image).hasBinaryContent(before);
  }

  @ParameterizedTest
  @CsvSource({"clean, 0, clean", "damaged, 1, unsafe"})
  void everyPartitionOfAnOpenBsdDiskIsCheckedOrNamed(String name, int status, String verdict)
      throws IOException {
    try (InputStream image =
        Files.newInputStream(Path.of("src/test/resources/reported/openbsd-" + name + ".img.xz"))) {
      Cli check = Cli.run(Cli.command("check", "--json", "-").redirectInput(image));

      assertThat(check.status()).isEqualTo(status);
      assertThat(
              Stream.of(
                      "verdict",
                      "partition",
                      "partitions/0/partition",
                      "partitions/0/verdict",
                      "unchecked/0")
                  .map(key -> check.json().at("/images/0/" + key).asText()))
          .containsExactly(verdict, "s4d", "s4a", "clean", "s4b");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"SIGTERM", "SIGKILL", "no room"})
  void serveSavesWhatWasWritten(String end) throws Exception {
    Path socket = folder.resolve("nbd");
    Path saved = Files.createDirectory(folder.resolve("out")).resolve("after.img");
    Path rescues = Files.createDirectory(folder.resolve("tmp"));
    Process server =
        Cli.command("serve", formatted(), "--nbd", "unix:" + socket, "--save", saved)
            .environment("JAVA_TOOL_OPTIONS", "-Djava.io.tmpdir=" + rescues)
            .start()
            .getProcess();
    try {
      Awaitility.await().atMost(Duration.ofMinutes(1)).until(() -> Files.exists(socket));
      if (end.equals("no room")) {
        Files.delete(saved.getParent());
      }
      Cli.tool("qemu-io", "-f", "raw", "-c", "write -P 7 0 512", "nbd+unix:///?socket=" + socket);
      if (end.equals("SIGKILL")) {
        Awaitility.await().atMost(Duration.ofMinutes(1)).until(() -> Files.exists(saved));
        server.destroyForcibly();
      }
    } finally {
      server.toHandle().destroy();
    }
    assertThat(server.waitFor())
        .isEqualTo(Map.of("SIGTERM", 0, "SIGKILL", 137, "no room", 2).get(end));
    try (Stream<Path> kept = end.equals("no room") ? Files.list(rescues) : Stream.of(saved)) {
      assertThat(kept.map(file -> Images.open(file).read(511, 1)[0])).containsExactly((byte) 7);
    }
  }
}
