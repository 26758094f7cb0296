package dev.baddir.internal.qemu;

import java.util.HashMap;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * Tells a guest that computes from one that spins or sleeps. A loop that gets somewhere keeps a
 * count on its stack, which breaks its own record at nearly every look. Any other word does so ever
 * more seldom: about four times in 50 looks.
 */
public final class Progress {
  private static final int RECORDS_OF_A_COUNT = 12;
  private static final int MAX_LOOKS_FOR_A_COUNT = 50;
  private static final Pattern BUSY_CPU = Pattern.compile("RSP=(\\w+)[^H]*HLT=0");
  private static final Pattern WORD = Pattern.compile(" 0x(\\p{XDigit}{16})");

  /** What has been seen at one address. */
  private record History(long least, long most, int falls, int rises) {
    History with(long word) {
      return new History(
          Math.min(least, word),
          Math.max(most, word),
          falls + (word < least ? 1 : 0),
          rises + (word > most ? 1 : 0));
    }
  }

  private final Machine machine;
  private final Map<Long, History> words = new HashMap<>();
  private int looks;

  public Progress(Machine machine) {
    this.machine = machine;
  }

  /** Looks once more, in a pause. False once too many looks have shown no count. */
  public boolean isPossible() {
    machine.pause();
    try {
      BUSY_CPU
          .matcher(machine.monitor("info registers -a"))
          .results()
          .forEach(cpu -> readStack(cpu.group(1)));
    } finally {
      machine.resume();
    }
    if (words.values().stream()
        .anyMatch(word -> Math.max(word.falls, word.rises) >= RECORDS_OF_A_COUNT)) {
      words.clear();
      looks = 0;
    }
    return ++looks < MAX_LOOKS_FOR_A_COUNT;
  }

  /** QEMU stops at the unmapped page that ends a stack. */
  private void readStack(String pointer) {
    long address = Long.parseUnsignedLong(pointer, 16);
    for (MatchResult hex :
        WORD.matcher(machine.monitor("x /2048gx 0x" + pointer)).results().toList()) {
      long word = Long.parseUnsignedLong(hex.group(1), 16);
      words.merge(address, new History(word, word, 0, 0), (seen, any) -> seen.with(word));
      address += Long.BYTES;
    }
  }
}
