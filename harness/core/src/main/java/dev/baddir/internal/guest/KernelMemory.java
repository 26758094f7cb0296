package dev.baddir.internal.guest;

import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.LongStream;

/** A machine's memory and registers during one pause. What is not mapped reads as 0. */
final class KernelMemory {
  /** A question to QEMU costs far more than a longer answer, so neighbours are read together. */
  private static final int WINDOW_WORDS = 256;

  private final UnaryOperator<String> monitor;
  private final Map<Long, long[]> windows = new HashMap<>();
  private final Map<String, long[]> registers = new HashMap<>();

  KernelMemory(UnaryOperator<String> monitor) {
    this.monitor = monitor;
  }

  /** The aligned 64 bits that hold an address. */
  long word(long address) {
    long window = address & -(WINDOW_WORDS * Long.BYTES);
    String question = "x /" + WINDOW_WORDS + "gx 0x";
    long[] words =
        windows.computeIfAbsent(
            window, any -> numbersAfter(" 0x", monitor.apply(question + Long.toHexString(window))));
    return orZero(words, (int) (address - window) / Long.BYTES);
  }

  int integer(long address) {
    return (int) (word(address) >>> (Byte.SIZE * (address & Integer.BYTES)));
  }

  long register(int cpu, String name) {
    return orZero(
        registers.computeIfAbsent(
            name, any -> numbersAfter(name + "=", monitor.apply("info registers -a"))),
        cpu);
  }

  /** QEMU leaves out what is not mapped. */
  private static long orZero(long[] numbers, int index) {
    return index < numbers.length ? numbers[index] : 0;
  }

  private static long[] numbersAfter(String label, String answer) {
    LongStream.Builder numbers = LongStream.builder();
    for (int at = answer.indexOf(label); at >= 0; at = answer.indexOf(label, at + 1)) {
      int start = at + label.length();
      int end = start + 2 * Long.BYTES;
      if (end <= answer.length()
          && answer.substring(start, end).chars().allMatch(HexFormat::isHexDigit)) {
        numbers.add(HexFormat.fromHexDigitsToLong(answer, start, end));
      }
    }
    return numbers.build().toArray();
  }
}
