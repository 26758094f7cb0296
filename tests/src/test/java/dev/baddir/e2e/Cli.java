package dev.baddir.e2e;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.zeroturnaround.exec.ProcessExecutor;
import org.zeroturnaround.exec.ProcessResult;

/** The command line, run as a user would: in a JVM of its own. */
record Cli(int status, String out, String err) {
  static final Path JAR = Path.of("../harness/cli/target/baddir.jar").toAbsolutePath();

  static ProcessExecutor command(Object... arguments) {
    Stream<String> java =
        Stream.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-jar",
            JAR.toString());
    return new ProcessExecutor(
            Stream.concat(java, Arrays.stream(arguments).map(String::valueOf)).toList())
        .timeout(10, TimeUnit.MINUTES)
        .destroyOnExit();
  }

  static Cli run(Object... arguments) {
    return run(command(arguments));
  }

  static Cli run(ProcessExecutor command) {
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    try {
      ProcessResult result = command.readOutput(true).redirectError(errors).execute();
      return new Cli(result.getExitValue(), result.outputUTF8(), errors.toString(UTF_8));
    } catch (IOException | InterruptedException | TimeoutException e) {
      throw new IllegalStateException(e);
    }
  }

  /**
   * The output of another program, which must succeed. The test is skipped if it is not installed.
   */
  static String tool(String name, Object... arguments) {
    Optional<Path> program =
        Stream.concat(Stream.of(System.getenv("PATH").split(":")), Stream.of("/usr/sbin", "/sbin"))
            .map(folder -> Path.of(folder, name))
            .filter(Files::isExecutable)
            .findFirst();
    assumeTrue(program.isPresent(), name + " is not installed: `make test` installs it");
    Cli result =
        run(
            new ProcessExecutor(
                    Stream.concat(program.stream(), Arrays.stream(arguments))
                        .map(String::valueOf)
                        .toList())
                .timeout(2, TimeUnit.MINUTES));
    assertThat(result.status).as(result.err).isZero();
    return result.out;
  }

  JsonNode json() {
    try {
      return new ObjectMapper().readTree(out);
    } catch (IOException e) {
      throw new AssertionError(this);
    }
  }

  /** Asserts exit status 2 and one message, with no stack trace. */
  void failsWith(String... words) {
    assertThat(status).as(toString()).isEqualTo(2);
    assertThat(err)
        .containsOnlyOnce("baddir: ")
        .contains(words)
        .doesNotContain("Exception", "\tat ");
  }
}
