package dev.baddir.triage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.baddir.internal.support.Json;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Logs in the shapes of public reports. The answers in logs.jsonl are model-labelled. */
class ReportedLogsTest {
  private static final Path LOGS = Path.of("src/test/resources/reported");

  @TempDir Path folder;

  static Stream<String> answers() throws IOException {
    return Files.readAllLines(LOGS.resolve("logs.jsonl")).stream();
  }

  private static List<String> words(JsonNode answer, String key) {
    return answer.path(key).valueStream().map(JsonNode::asText).toList();
  }

  @ParameterizedTest
  @MethodSource("answers")
  void eachGivesTheAnswerBesideIt(String line) throws IOException {
    JsonNode answer = Json.MAPPER.readTree(line);
    List<Finding> findings = Triage.of(LOGS.resolve(answer.get("file").asText()));

    assertThat(findings).hasSize(answer.get("findings").asInt());
    findings.stream()
        .min(Comparator.comparing(finding -> finding.kind() != Finding.Kind.PANIC))
        .ifPresent(
            finding -> {
              assertThat(words(answer, "title_has")).allMatch(finding.title()::contains);
              assertThat(words(answer, "title_lacks")).noneMatch(finding.title()::contains);
              assertThat(words(answer, "frames_lack")).noneMatch(finding.frames()::contains);
              assertThat(
                      finding.frames().stream()
                          .distinct()
                          .filter(words(answer, "frames_have")::contains))
                  .containsExactlyElementsOf(words(answer, "frames_have"));
            });
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ddb.onpanic: 1 -> 0",
        "Jan  1 00:00:00 host postfix/pickup[59]: panic: event_init failed"
      })
  void aProgramsWordsAreNoKernelPanic(String line) {
    assertThat(Triage.of(line + "\n")).isEmpty();
  }

  @Test
  void aZippedLogIsRead() throws IOException {
    Path zip = folder.resolve("logs.zip");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(zip))) {
      out.putNextEntry(new ZipEntry("log.gz"));
      Files.copy(LOGS.resolve("compressed-gzip.log.gz"), out);
    }
    assertThat(Triage.of(zip))
        .isNotEmpty()
        .isEqualTo(Triage.of(LOGS.resolve("compressed-gzip.log.gz")));
  }

  @Test
  void whatIsNotTextOrIsCutShortIsAnError() throws IOException {
    byte[] noise = new byte[5000];
    new Random(1).nextBytes(noise);
    for (byte[] bytes : List.of(noise, new byte[5000])) {
      assertThatThrownBy(() -> Triage.of(Files.write(folder.resolve("log"), bytes)))
          .hasMessageContaining("not text");
    }
    byte[] cut = Arrays.copyOf(Files.readAllBytes(LOGS.resolve("compressed-gzip.log.gz")), 100);
    assertThatThrownBy(() -> Triage.of(Files.write(folder.resolve("log"), cut)))
        .hasMessageContaining("cut short");
  }

  @Test
  void witnessKeepsItsOwnStackAndReportsADuplicateLock() {
    List<Finding> findings =
        Triage.of(
            """
        lock order reversal:
         1st 0xfffff80003a7c5f0 snaplk (snaplk, lockmgr) @ /usr/src/sys/ufs/ffs/ffs_snapshot.c:818
         2nd 0xfffff80003a7c230 ufs (ufs, lockmgr) @ /usr/src/sys/kern/vfs_subr.c:3384
        lock order ufs -> snaplk established at:
        #0 0xffffffff80c7a1ed at witness_checkorder+0x32a
        #1 0xffffffff80f1c2aa at ffs_snapshot+0x11a
        lock order snaplk -> ufs attempted at:
        #0 0xffffffff80c7a1ed at witness_checkorder+0xbdd
        #1 0xffffffff80f1d2aa at ffs_snapremove+0x1a
        acquiring duplicate lock of same type: "dirhash"
         1st dirhash @ /usr/src/sys/ufs/ufs/ufs_dirhash.c:266
         2nd dirhash @ /usr/src/sys/ufs/ufs/ufs_dirhash.c:289
        stack backtrace:
        #0 0xffffffff80c7a1ed at witness_debugger+0x6c
        #1 0xffffffff80f1e2aa at ufsdirhash_build+0x2a
        """);

    assertThat(findings)
        .map(Finding::frames)
        .containsExactly(List.of("ffs_snapremove"), List.of("ufsdirhash_build"));
  }
}
