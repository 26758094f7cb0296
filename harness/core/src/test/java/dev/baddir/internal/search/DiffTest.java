package dev.baddir.internal.search;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DiffTest {
  private static final Set<String> KNOWN =
      Set.of("sys/ufs/ffs/one.c", "sys/ufs/ufs/two.c", "sys/fs/two.c");

  private static final String PATCH =
      """
      Subject: [PATCH] Count twice

      + This line is of the message.
      ---
      diff --git a/sys/ufs/ffs/one.c b/sys/ufs/ffs/one.c
      --- a/sys/ufs/ffs/one.c
      +++ b/sys/ufs/ffs/one.c
      @@ -1,3 +1,4 @@ count(void)
       first;

      -second;
      +++ second;
      +third;
      @@ -5,3 +6,2 @@
       sixth;
      -gone;
       seventh;
      \\ No newline at end of file
      --- a/sys/ufs/ffs/gone.c
      +++ /dev/null
      @@ -1 +0,0 @@
      -all;
      --\s
      2.39.2
      """;

  @TempDir Path tree;

  @ParameterizedTest
  @ValueSource(strings = {"\n", "\r\n", "\r"})
  void takesAddedLinesAndThoseThatFollowARemoval(String end) {
    assertThat(Diff.parse(PATCH.replace("\n", end), "p").changesAmong(KNOWN))
        .isEqualTo(Map.of("sys/ufs/ffs/one.c", Set.of(3, 4, 7)));
  }

  @Test
  void findsAFileFromAnyFolderUnlessTwoAreAlike() {
    assertThat(Diff.nameAmong(KNOWN, "one.c")).contains("sys/ufs/ffs/one.c");
    assertThat(Diff.nameAmong(KNOWN, "/usr/src/sys/ufs/ufs/two.c")).contains("sys/ufs/ufs/two.c");
    assertThat(Diff.nameAmong(KNOWN, "b/ufs/two.c")).contains("sys/ufs/ufs/two.c");
    assertThat(Diff.nameAmong(KNOWN, "two.c")).isEmpty();
    assertThat(Diff.nameAmong(KNOWN, "b/sys/kern/three.c")).isEmpty();
    assertThat(Diff.nameAmong(KNOWN, "b/sbin/fsck/one.c")).isEmpty();
  }

  @Test
  void refusesWhatIsNoDiffOrIsCutShort() {
    assertThatThrownBy(() -> Diff.parse("3c3\n< a\n---\n> b\n", "p"))
        .hasMessageContaining("not a unified diff");
    assertThatThrownBy(() -> Diff.parse("+++ a.c\n@@ -1,2 +1,9 @@\n a\n+b\n", "p"))
        .hasMessageContaining("p, line 4: the hunk is shorter");
  }

  @Test
  void fitsOnlyTheSourceThatHasItApplied() throws IOException {
    Path file = Files.createDirectories(tree.resolve("sys/ufs/ffs")).resolve("one.c");
    Diff diff = Diff.parse(PATCH, "p");

    Files.writeString(file, "\tfirst;\n\n++ second;\nthird;\nfifth;\nsixth;\nseventh;");
    diff.checkAgainst(tree, KNOWN);
    Files.writeString(file, "first;\n\nsecond;\nfifth;\nsixth;\ngone;\nseventh;");
    assertThatThrownBy(() -> diff.checkAgainst(tree, KNOWN))
        .hasMessageContaining("does not fit the kernel's source: line 3");
  }
}
