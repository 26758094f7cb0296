package dev.baddir.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.baddir.internal.search.Merger;
import dev.baddir.internal.support.Json;
import dev.baddir.run.Run;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JsonOutputTest {
  @TempDir Path folder;

  private record Result(int status, JsonNode document, String errors) {}

  private static Result baddir(String... arguments) throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int status =
        Baddir.run(arguments, new PrintStream(out, true, UTF_8), new PrintStream(err, true, UTF_8));
    return new Result(status, Json.MAPPER.readTree(out.toString(UTF_8)), err.toString(UTF_8));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"report --json", "hunt --for soon --json", "merge a --json --nope", "nope --json"})
  void aUsageErrorIsADocument(String line) throws IOException {
    Result result = baddir(line.split(" "));

    assertThat(result.status).isEqualTo(2);
    assertThat(result.errors)
        .isEqualToIgnoringNewLines("baddir: " + result.document.path("error").asText());
  }

  @Test
  void aFileThatIsNamedLikeTheOptionAsksForNoDocument() throws IOException {
    assertThat(baddir("report", "--", "--json", "more").document.isMissingNode()).isTrue();
  }

  @Test
  void whatIsLeftOutIsNamedAndTheStatusIsNeverZero() throws IOException {
    Run run =
        Merger.merge(
            List.of(Path.of("../core/src/test/resources/formats/run-1")), folder.resolve("run"));
    Path manifest = run.findings().get(0).folder().resolve("finding.json");
    String shard = run.folder().toString();
    String whole = folder.resolve("whole").toString();
    Files.writeString(run.folder().resolve("coverage.json"), "{");
    assertThat(baddir("report", shard, "--json").status).as("with a finding").isEqualTo(1);
    Files.writeString(manifest, "{");

    for (Result result :
        List.of(
            baddir("report", shard, "--json"),
            baddir("merge", shard, "--out", whole, "--json"),
            baddir("report", whole, "--json"))) {
      assertThat(result.status).isEqualTo(2);
      assertThat(result.document.path("trials").asInt()).isEqualTo(3);
      assertThat(result.document.path("leftOut")).hasSize(2);
      assertThat(result.errors).containsOnlyOnce("baddir: left out: " + manifest);
    }
  }
}
