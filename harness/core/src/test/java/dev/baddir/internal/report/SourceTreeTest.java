package dev.baddir.internal.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SourceTreeTest {
  @TempDir Path folder;
  private SourceTree tree;

  @BeforeEach
  void writeATree() throws IOException {
    Path ffs = Files.createDirectories(folder.resolve("src/sys/ufs/ffs"));
    Files.writeString(
        ffs.resolve("a.c"),
        "x = fs->fs_bsize;\n\tif (fs->fs_bsize == 0)\n\tFCHK(fs->fs_bsize, <, 1);\nif (ip->i_size < 0)\nif (fs->fs_bsizes)\n");
    Files.createSymbolicLink(
        ffs.resolve("link.c"), Files.writeString(folder.resolve("secret.c"), "if (fs_bsize)\n"));
    tree = new SourceTree(folder.resolve("src"));
  }

  @Test
  void theFailingLineIsMarked() {
    assertThat(tree.around("sys/ufs/ffs/a.c:2"))
        .hasSize(5)
        .filteredOn(SourceTree.Line::marked)
        .singleElement()
        .returns(2, SourceTree.Line::number);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"../secret.c:1", "sys/ufs/ffs/link.c:1", "sys/ufs/ffs/a.c:6", "sys/ufs:1", ""})
  void nothingIsQuotedFromOutsideTheTreeOrTheFile(String location) {
    assertThat(tree.around(location)).isEmpty();
  }

  @Test
  void aFieldsChecksAreFoundUnderEitherOfItsNames() {
    assertThat(SourceTree.fieldsIn("superblock: fs_bsize 0x2000 -> 0x0"))
        .containsExactly("fs_bsize");
    assertThat(tree.checksOf("fs_bsize", false)).map(SourceTree.Line::number).containsExactly(3, 2);
    assertThat(tree.checksOf("di_size", false)).map(SourceTree.Line::number).containsExactly(4);
  }
}
