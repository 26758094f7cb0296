package dev.baddir.internal.executor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.baddir.HarnessException;
import dev.baddir.internal.support.Programs;
import dev.baddir.internal.support.Resources;
import dev.baddir.workload.Operation;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ExecutorProgramTest {
  @Test
  void noStepIsTakenForOneOfTheExecutorsOwnInstructions() {
    List<Character> own =
        Pattern.compile("step == '(.)'")
            .matcher(Resources.text(ExecutorProgram.class, "executor.c"))
            .results()
            .map(found -> found.group(1).charAt(0))
            .toList();

    assertThat(own).isNotEmpty().doesNotHaveDuplicates();
    assertThat(Stream.of(Operation.values()).map(ExecutorProgram::opcode))
        .doesNotContainAnyElementsOf(own)
        .allMatch(code -> code < 256);
  }

  @ParameterizedTest
  @EnumSource(ExecutorProgram.Target.class)
  void theJarHoldsItForEachSystem(ExecutorProgram.Target target) {
    assertThat(ExecutorProgram.of(target)).startsWith(0x7f, 'E', 'L', 'F');
  }

  @ParameterizedTest
  @EnumSource(ExecutorProgram.Target.class)
  void clangBuildsItToo(ExecutorProgram.Target target) {
    assumeTrue(Programs.find("clang").isPresent(), "clang is not on PATH");

    assertThat(
            ExecutorProgram.build(
                target,
                ExecutorProgram.source(),
                List.of("clang --target=x86_64-linux-gnu -fuse-ld=lld")))
        .startsWith(0x7f, 'E', 'L', 'F');
  }

  @Test
  void aFailedBuildQuotesTheCompiler() {
    assertThatThrownBy(
            () -> ExecutorProgram.build(ExecutorProgram.Target.LINUX, "#error no such luck\n"))
        .isInstanceOf(HarnessException.class)
        .hasMessageContaining("no such luck");
  }
}
