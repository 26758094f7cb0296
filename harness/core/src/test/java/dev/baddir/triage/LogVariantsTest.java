package dev.baddir.triage;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.support.Json;
import dev.baddir.internal.support.TextFiles;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Further logs of the kinds that people report, and the forms in which they send them. */
class LogVariantsTest {
  private static final Path LOGS = Path.of("src/test/resources/reported");

  static Stream<Arguments> variants() {
    return Arrays.stream(TextFiles.read(LOGS.resolve("variants.txt")).split("\n@@ ", -1))
        .skip(1)
        .map(variant -> variant.split("[|\n]", 4))
        .map(
            parts ->
                Arguments.of(
                    parts[0], split(parts[1], ";"), split(parts[2], " "), parts[3] + "\n"));
  }

  private static List<String> split(String list, String separator) {
    return Arrays.stream(list.split(separator, -1))
        .map(String::strip)
        .filter(item -> !item.isEmpty())
        .toList();
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("variants")
  void eachGivesItsAnswerHoweverItIsSaved(
      String name, List<String> titles, List<String> frames, String log, @TempDir Path folder)
      throws IOException {
    List<Finding> findings = Triage.of(log);

    assertThat(findings).map(Finding::title).as(name).isEqualTo(titles);
    if (!frames.isEmpty()) {
      assertThat(findings.get(findings.size() - 1).frames())
          .startsWith(frames.toArray(String[]::new));
    }
    for (String end : List.of("\r\n", "\r", "\n\n", "\r\n \r\n\r\n")) {
      for (byte[] bytes :
          List.of(
              log.replace("\n", end).getBytes(UTF_8), log.replace("\n", end).getBytes(UTF_16))) {
        assertThat(Triage.of(Files.write(folder.resolve("log"), bytes))).isEqualTo(findings);
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      assertion-helper | VERIFY(zp->z_links > N) failed in spl_panic
      sleeping-owner | sleeping thread holds FFS in propagate_priority
      bad-dir-two-lines | bad dir
      """)
  void aLiveConsoleKeepsItsTitleWhichStillMatchesThePastedFinding(String file, String title) {
    String log = TextFiles.read(LOGS.resolve(file + ".log"));
    Finding pasted = Triage.of(log).get(0);

    assertThat(Triage.ofConsole(log)).map(Finding::title).contains(title);
    assertThat(pasted.title()).isNotEqualTo(title);
    assertThat(pasted.titles()).contains(title);
  }

  @Test
  void anAssertionKeepsItsBarsInATable() {
    assertThat(Triage.of("10:00:01 | kernel | panic: Assertion (a & (B | C)) || d failed |\n"))
        .map(Finding::message)
        .containsExactly("Assertion (a & (B | C)) || d failed");
  }

  @Test
  void aLongCrashSummaryCountsItsPanicOnce() {
    String log = TextFiles.read(LOGS.resolve("core-txt.log"));
    String files = "root tar 2210 3 /usr 1234 -rw-r--r-- 512 r\n".repeat(20_000);

    assertThat(Triage.of(log.replace("ps -axlww\n", "fstat\n" + files))).isEqualTo(Triage.of(log));
  }

  @Test
  void aRareFaultIsFoundAfterAFloodAndProgressIsTold(@TempDir Path folder) throws IOException {
    String flood =
        IntStream.range(0, 20_000)
            .mapToObj(inode -> "/mnt: bad dir ino " + inode + " at offset 0: mangled entry\n")
            .collect(Collectors.joining());
    Path log =
        Files.writeString(
            folder.resolve("log"), flood + "/mnt: bad dir ino 2 at offset 0: i_size too small\n");
    List<Long> read = new ArrayList<>();

    assertThat(Triage.of(log, Symbols.NONE, read::add)).hasSize(101);
    assertThat(read).hasSizeGreaterThan(5).isSorted().endsWith(Files.size(log));
  }

  private static UnaryOperator<String> eachLine(UnaryOperator<String> change) {
    return log -> log.lines().map(change).collect(Collectors.joining("\n", "", "\n"));
  }

  private static String json(String text) {
    return Json.MAPPER.getNodeFactory().textNode(text).toString();
  }

  private static String html(String text) {
    return text.replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("+", "&#43;");
  }

  private static String quotedPrintable(String text) {
    return text.replace("=", "=3D")
        .replace("\t", "=09")
        .replaceAll("(?m) $", "=20")
        .replaceAll("(.{60}[^=\n]{3})(?=.)", "$1=\n");
  }

  static Stream<Arguments> forms() {
    String mail = "Content-Transfer-Encoding: Quoted-Printable\n\n";
    return Stream.of(
        form("indented comment", eachLine(line -> "    # " + line)),
        form("comment with a tab", eachLine(line -> "#\t" + line)),
        form("indented block comment", eachLine(line -> "\t *   " + line)),
        form("indented line comment", eachLine(line -> "  // " + line)),
        form("indented", eachLine(line -> "    " + line)),
        form("empty lines", eachLine(line -> line + "\n")),
        form("quoted-printable", log -> mail + quotedPrintable(log)),
        form(
            "a base64 attachment",
            log ->
                "Subject: a log\nContent-Transfer-Encoding: BASE64\nContent-Type: text/plain\n\n"
                    + Base64.getMimeEncoder().encodeToString(log.getBytes(UTF_8))
                    + "\n\n--boundary--\n"),
        form(
            "a base64 attachment in UTF-16",
            log ->
                "Content-Transfer-Encoding: base64\n\n"
                    + Base64.getMimeEncoder()
                        .encodeToString(log.getBytes(StandardCharsets.UTF_16))),
        form("quoted-printable body alone", log -> quotedPrintable("a = 1\n" + log)),
        form("HTML in a mail", log -> mail + quotedPrintable(html(log).replace("\n", "<br>"))),
        form("pre", log -> "<PRE class=\"log\"><code>" + html(log) + "</code></PRE>"),
        form("br", eachLine(line -> html(line).replace(" ", "&nbsp;") + "<br />")),
        form("div", log -> "<div>" + html(log).replace("\n", "</div><div>") + "</div>"),
        form(
            "HTML table",
            eachLine(
                line -> "<tr><td>10:00:01</td><td>kernel</td><td>" + html(line) + "</td></tr>")),
        form("JSON string", LogVariantsTest::json),
        form("JSON document", log -> "[{\"id\":1,\"text\":" + json(log) + ",\"by\":\"a b\"}]"),
        form("JSON with escaped slashes", log -> "\"body\": " + json(log).replace("/", "\\/")),
        form("JSON cut short", log -> "{\"body\": " + json(log).replaceFirst("\"$", "")),
        form("JSON array", log -> "[\n" + eachLine(line -> "  " + json(line) + ",").apply(log)),
        form(
            "JSON lines",
            eachLine(line -> "{\"at\":\"May 1\",\"MESSAGE\":" + json(line) + ",\"n\":2}")),
        form("HTML in JSON", log -> json("<pre>" + html(log) + "</pre>")),
        form("Markdown table", eachLine(line -> "| 10:00:01 | System log | " + line + " |")),
        form("bars", eachLine(line -> "2025-03-01 10:00:01|crit|kernel|" + line)),
        form("tabs", eachLine(line -> "3/1/2025 10:00:01 AM\tNotice\tkernel\t" + line + "\tfw1")),
        form("spaces", eachLine(line -> "2025-03-01T10:00:01  Notice  kernel  " + line)),
        form("numbered lines", eachLine(line -> "    12\t" + line)),
        form(
            "CSV",
            eachLine(
                line -> "2025-03-01T10:00:01Z,kernel,\"" + line.replace("\"", "\"\"") + "\"")));
  }

  private static Arguments form(String name, UnaryOperator<String> change) {
    return Arguments.of(name, change);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("forms")
  void theFormOfALogChangesNothing(String name, UnaryOperator<String> form) {
    for (String file :
        List.of("core-txt", "kgdb", "lor-before-panic", "linux-kasan", "netbsd", "openbsd")) {
      String log = TextFiles.read(LOGS.resolve(file + ".log"));

      assertThat(Triage.of(form.apply(log))).as(name + ": " + file).isEqualTo(Triage.of(log));
    }
  }
}
