package dev.baddir.internal.oracle;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.InstanceOfAssertFactories.STRING;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.internal.support.Programs;
import dev.baddir.vm.Device.FsckReport;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class E2fsckTest {
  @TempDir Path folder;

  private Path imageWith(String features, String text) throws IOException {
    Path tree = Files.createDirectories(folder.resolve("tree/directory")).getParent();
    Files.writeString(tree.resolve("a \"file\""), text);
    Path image = folder.resolve("image");
    run("mke2fs", "-q", "-t", "ext4", "-O", features, "-d", "" + tree, "" + image, "16M");
    return image;
  }

  private static void run(String program, String... arguments) {
    Programs.Result result = Programs.run(Programs.require(program), arguments);
    assertThat(result.status()).as(result.output()).isZero();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 3, 60, 100, 5000})
  void aFileHasItsOwnSizeWhereverItsDataLies(int bytes) throws IOException {
    String text = "x".repeat(bytes);

    assertThat(E2fsck.read(imageWith("inline_data", text), "/a \"file\""))
        .hasValueSatisfying(read -> assertThat(read).isEqualTo(text.getBytes(UTF_8)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "B", "my disk: (1)", "/home", "Inode"})
  void aVolumesLabelIsNoComplaint(String label) throws IOException {
    Path image = imageWith("extent", "text");
    run("e2label", image.toString(), label);

    assertThat(complaintsOf("-fy", image)).isEmpty();
    assertThat(complaintsOf("-p", image)).isEmpty();
    run("debugfs", "-w", "-R", "sif /directory links_count 5", image.toString());
    assertThat(complaintsOf("-fy", image))
        .singleElement(STRING)
        .matches("Inode \\d+ ref count is 5, should be 2.*");
  }

  private static List<String> complaintsOf(String flags, Path image) {
    Programs.Result result = Programs.run(Programs.require("e2fsck"), flags, image.toString());
    return FsckReport.parse(result.status(), result.output()).complaints();
  }

  @Test
  void onlyARegularFileIsRead() throws IOException {
    Path image = imageWith("inline_data", "text");

    assertThat(E2fsck.read(image, "/directory")).isEmpty();
    assertThat(E2fsck.read(image, "/missing")).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({
    "fast_commit, needs_recovery, false",
    "fast_commit, ^needs_recovery, true",
    "^fast_commit, needs_recovery, true"
  })
  void aJournalThatMayHoldFastCommitsGetsNoVerdict(String features, String state, boolean judged)
      throws IOException {
    Path image = imageWith(features, "text");
    run("debugfs", "-w", "-R", "feature " + state, image.toString());

    assertThat(DiskJudge.ifPossible(VirtualDisk.open(image).snapshot()).isPresent())
        .isEqualTo(judged);
  }
}
