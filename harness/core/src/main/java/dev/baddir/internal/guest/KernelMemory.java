package dev.baddir.internal.guest;

import java.util.HashMap;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.LongStream;

/** A machine's memory and registers during one pause. What is not mapped reads as 0. */
final class KernelMemory {
  /** A question to QEMU costs far more than a longer answer, so neighbours are read together. */
  private static final int WINDOW_WORDS = 64;

  private static final Pattern WORD = Pattern.compile(" 0x(\\p{XDigit}{16})");

  private final UnaryOperator<String> monitor;
  private final Map<String, String> answers = new HashMap<>();

  KernelMemory(UnaryOperator<String> monitor) {
    this.monitor = monitor;
  }

  /** The aligned 64 bits that hold an address. */
  long word(long address) {
    long window = address & -(WINDOW_WORDS * Long.BYTES);
    return numbers(WORD, "x /" + WINDOW_WORDS + "gx 0x" + Long.toHexString(window))
        .skip((address - window) / Long.BYTES)
        .findFirst()
        .orElse(0);
  }

  int integer(long address) {
    return (int) (word(address) >>> (Byte.SIZE * (address & Integer.BYTES)));
  }

  long register(int cpu, String name) {
    return numbers(Pattern.compile(name + "=(\\p{XDigit}{16})"), "info registers -a")
        .skip(cpu)
        .findFirst()
        .orElse(0);
  }

  private LongStream numbers(Pattern pattern, String question) {
    return pattern
        .matcher(answers.computeIfAbsent(question, monitor))
        .results()
        .mapToLong(found -> Long.parseUnsignedLong(found.group(1), 16));
  }
}
