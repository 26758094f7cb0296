package dev.baddir.internal.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class KernelMemoryTest {
  private static final long START = 0xffffffff81000800L;

  private final List<String> questions = new ArrayList<>();

  /** Answers as QEMU's monitor does where the mapping ends after two words. */
  private final KernelMemory memory =
      new KernelMemory(
          question -> {
            questions.add(question);
            return "ffffffff81000800: 0xfffff80003a1c740 0xffffffff00000010\r\nffffffff81000810: Cannot access memory\r\n";
          });

  @Test
  void neighboursTakeOneQuestion() {
    assertThat(memory.word(START)).isEqualTo(0xfffff80003a1c740L);
    assertThat(memory.integer(START + 8)).isEqualTo(16);
    assertThat(memory.integer(START + 12)).isEqualTo(-1);
    assertThat(questions).containsExactly("x /256gx 0xffffffff81000800");
  }

  @Test
  void whatIsNotMappedIsZero() {
    assertThat(memory.word(START + 16)).isZero();
  }
}
