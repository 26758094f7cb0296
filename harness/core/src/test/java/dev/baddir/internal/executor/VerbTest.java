package dev.baddir.internal.executor;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.workload.Operation;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class VerbTest {
  @Test
  void noStepIsTakenForOneOfTheExecutorsOwnInstructions() throws IOException {
    String source;
    try (InputStream in = Verb.class.getResourceAsStream("executor.c")) {
      source = new String(in.readAllBytes(), UTF_8);
    }
    List<Character> own =
        Pattern.compile("step == '(.)'")
            .matcher(source)
            .results()
            .map(found -> found.group(1).charAt(0))
            .toList();

    assertThat(own).isNotEmpty().doesNotHaveDuplicates();
    assertThat(Stream.of(Operation.values()).map(Verb::opcode)).doesNotContainAnyElementsOf(own);
  }
}
