package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.run.SavedFinding;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ReadmeTest {
  @Test
  void everySavedFindingOfTheManualOpensAndKeepsNothingForTheSecurityTeam() {
    assertThat(SavedFinding.in(Path.of("../docs/found")))
        .isNotEmpty()
        .allSatisfy(
            finding -> {
              assertThat(finding.load().rounds()).isNotEmpty();
              assertThat(finding.needs().concernsSecurity() && finding.unprivileged()).isFalse();
            });
  }

  private static final Path ROOT = Path.of("..");

  /** The README's first block of code that holds some text. */
  static String blockWith(String text) throws IOException {
    return Pattern.compile("(?ms)^```\\w*\n(.*?)^```$")
        .matcher(Files.readString(ROOT.resolve("README.md")))
        .results()
        .map(block -> block.group(1))
        .filter(block -> block.contains(text))
        .findFirst()
        .orElseThrow();
  }

  @Test
  void itsJavaExampleIsTheTestThatTheConsumerProjectRuns() throws IOException {
    String example = blockWith("@QemuTest").replaceFirst("}\\s*$", "");

    assertThat(ROOT.resolve("tests/consumer/src/test/java/example/DirectoryTest.java"))
        .content()
        .containsIgnoringWhitespaces(example);
  }

  @Test
  void everyLinkInTheManualLeadsSomewhere() throws IOException {
    List<Path> pages;
    try (Stream<Path> docs = Files.list(ROOT.resolve("docs"))) {
      pages =
          Stream.concat(
                  Stream.of(ROOT.resolve("README.md")),
                  docs.filter(page -> page.toString().endsWith(".md")))
              .toList();
    }
    for (Path page : pages) {
      for (var link :
          Pattern.compile("]\\((?!http)([^)#]*)#?([^)]*)\\)")
              .matcher(Files.readString(page))
              .results()
              .toList()) {
        Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
        assertThat(target).as("a link in " + page).exists();
        if (!link.group(2).isEmpty()) {
          assertThat(target)
              .content()
              .containsPattern("(?im)^#+ " + link.group(2).replace('-', '.') + "$");
        }
      }
    }
  }
}
