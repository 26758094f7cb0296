package dev.baddir.e2e;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.disk.VirtualDisk;
import dev.baddir.workload.Workload;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.zeroturnaround.exec.ProcessExecutor;

/**
 * What the last release's manual shows must go on working, unless the changelog says how to
 * upgrade.
 */
class ReleasedManualIT {
  private static final String RELEASE = "adff8ac";

  private static String pages(String... paths) {
    assumeTrue(
        Cli.run(new ProcessExecutor("git", "cat-file", "-e", RELEASE)).status() == 0,
        "this copy lacks the release's commit: try `git fetch --unshallow`");
    return Cli.tool(
        "git",
        Stream.concat(Stream.of("-C", "..", "grep", "-h", "", RELEASE, "--"), Stream.of(paths))
            .toArray());
  }

  private static List<String> shown(String pattern) {
    return Pattern.compile(pattern)
        .matcher(pages("README.md", ":(glob)docs/*.md"))
        .results()
        .map(found -> found.group(1))
        .distinct()
        .toList();
  }

  private static List<String> flagsIn(String text) {
    return Pattern.compile("--[a-z][a-z0-9-]*")
        .matcher(text)
        .results()
        .map(MatchResult::group)
        .toList();
  }

  @Test
  void eachLineOfItsJavaIsBuiltAndRun() throws IOException {
    String examples =
        Files.readString(Path.of("src/test/java/dev/baddir/e2e/ReleasedExamplesIT.java"));

    assertThat(shown("(?ms)^```java\n(.*?)^```$").stream().flatMap(String::lines))
        .filteredOn(line -> !line.isBlank() && !line.contains("// ..."))
        .hasSizeGreaterThan(30)
        .allSatisfy(line -> assertThat(examples).containsIgnoringWhitespaces(line));
  }

  @Test
  void eachOfItsCommandsTakesItsFlags() throws IOException {
    Map<String, Cli> helps = new HashMap<>();
    Map<String, List<String>> taken = new HashMap<>();
    for (String line : shown("(?m)(?:^|^\\$ |`)baddir ((?:image [a-z]|[a-z])[^`|#\n]*)")) {
      String command = line.replaceFirst("^((?:image )?\\S+).*", "$1");
      Cli help =
          helps.computeIfAbsent(
              command, any -> Cli.run((Object[]) (command + " --help").split(" ")));
      // A sentence may start with the program's name too.
      if (help.out().startsWith("Usage: baddir " + command)) {
        taken.put(command, flagsIn(help.out()));
        assertThat(flagsIn(line)).as(line).isSubsetOf(taken.get(command));
      }
    }
    Set<String> known = new HashSet<>(flagsIn(Files.readString(Path.of("../CHANGELOG.md"))));
    taken.values().forEach(known::addAll);

    assertThat(taken).hasSizeGreaterThan(20);
    assertThat(shown("`(--[a-z][a-z0-9-]*)")).isSubsetOf(known);
  }

  @Test
  void eachOfItsStepsIsStillOne() {

    assertThat(
            pages("docs/workloads.md")
                .lines()
                .filter(row -> row.startsWith("| `"))
                .map(row -> row.split("\\|", -1)[1])
                .flatMap(cell -> Pattern.compile("`([a-z-]+)[^`]*`").matcher(cell).results())
                .map(found -> found.group(1)))
        .hasSizeGreaterThan(80)
        .allSatisfy(
            step ->
                assertThat(
                        String.valueOf(
                            catchThrowable(() -> Workload.of(VirtualDisk.blank(0), step))))
                    .doesNotContain("is not one of open"));
  }
}
