package dev.baddir.internal.qemu;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.baddir.disk.internal.Failures;
import dev.baddir.internal.support.VmLostException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Lets an emulated guest keep its translated code when a snapshot is loaded.
 *
 * <p>Loading the {@code cpu_common} section makes QEMU throw away every translation, and making the
 * kernel's again takes several times as long as the load. The section holds only whether the CPU is
 * halted and which interrupts are pending, which the reset before a load clears anyway. So it can
 * be swapped, in the state file, for a section of the same length that does nothing.
 *
 * <p>That is sound only while no page of code has changed since the snapshot, which its owner
 * decides. If this QEMU writes the section in another form, nothing is swapped.
 */
final class TranslationCache {
  /** The name of the guest's memory. Its length makes the two sections equally long. */
  static final String RAM_ID = "guest.ram";

  private static final Pattern CPU_COMMON =
      Pattern.compile("(?s)\\x04(....)\\x0acpu_common\\x00{7}\\x01.{8}\\x7e\\1");
  private static final Pattern RAM_START = Pattern.compile("(?s)\\x01(....)\\x03ram\\x00{7}\\x04");
  private static final int WINDOW_BYTES = 1 << 20;

  private static final byte SECTION_PART = 0x02;
  private static final byte SECTION_FOOTER = 0x7e;
  private static final long ZERO_PAGE = 0x02;
  private static final long END_OF_PAGES = 0x10;

  /** Memory that the video window hides, so the guest never uses it. */
  private static final long HIDDEN_PAGE = 0xa0000;

  private final Path stateFile;
  private final long offset;
  private final byte[] original;
  private final byte[] replacement;

  /** Takes what {@link #locate} found in a state file. */
  TranslationCache(Path stateFile, String location) {
    String[] parts = location.split(" ", 3);
    this.stateFile = stateFile;
    this.offset = Long.parseLong(parts[0]);
    this.original = HexFormat.of().parseHex(parts[1]);
    byte[] ramSection = HexFormat.of().parseHex(parts[2]);
    this.replacement =
        ByteBuffer.allocate(original.length)
            .put(SECTION_PART)
            .put(ramSection)
            .putLong(HIDDEN_PAGE | ZERO_PAGE)
            .put((byte) RAM_ID.length())
            .put(RAM_ID.getBytes(US_ASCII))
            .put((byte) 0)
            .putLong(END_OF_PAGES)
            .put(SECTION_FOOTER)
            .put(ramSection)
            .array();
  }

  /** Finds the two sections, or returns an empty string unless each stands exactly once. */
  static String locate(Path stateFile) throws IOException {
    Set<String> cpu = new HashSet<>();
    Set<String> ram = new HashSet<>();
    try (FileChannel file = FileChannel.open(stateFile)) {
      ByteBuffer window = ByteBuffer.allocate(WINDOW_BYTES);
      for (long at = 0; file.read(window.clear(), at) > 0; at += WINDOW_BYTES - 64) {
        long start = at;
        String text = new String(window.array(), 0, window.position(), ISO_8859_1);
        if (text.contains("\ncpu_common")) {
          CPU_COMMON
              .matcher(text)
              .results()
              .forEach(match -> cpu.add((start + match.start()) + " " + hex(match.group())));
        }
        if (text.contains("\3ram\0")) {
          RAM_START.matcher(text).results().forEach(match -> ram.add(hex(match.group(1))));
        }
      }
    }
    return cpu.size() == 1 && ram.size() == 1
        ? cpu.iterator().next() + " " + ram.iterator().next()
        : "";
  }

  private static String hex(String bytes) {
    return HexFormat.of().formatHex(bytes.getBytes(ISO_8859_1));
  }

  /** Chooses what the next load does. QEMU reads the file afresh each time. */
  void keep(boolean translations) {
    try (FileChannel file = FileChannel.open(stateFile, StandardOpenOption.WRITE)) {
      file.write(ByteBuffer.wrap(translations ? replacement : original), offset);
    } catch (IOException e) {
      throw new VmLostException("the guest's saved state is gone: " + Failures.reason(e));
    }
  }
}
