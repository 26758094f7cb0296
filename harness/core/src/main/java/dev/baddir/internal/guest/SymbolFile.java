package dev.baddir.internal.guest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.NavigableMap;
import java.util.Objects;

/**
 * An ELF file that holds nothing but the names of functions, for a kernel that has no file of its
 * own.
 */
final class SymbolFile {
  private static final int HEADER_BYTES = 64;
  private static final int SECTION_BYTES = 64;
  private static final int SYMBOL_BYTES = 24;
  private static final int SECTIONS = 4;
  private static final String SECTION_NAMES = "\0.text\0.symtab\0.strtab\0";
  private static final byte GLOBAL_FUNCTION = 0x12;

  private SymbolFile() {}

  /**
   * @param names by address; each function reaches to the next
   */
  static byte[] of(NavigableMap<Long, String> names) {
    StringBuilder strings = new StringBuilder(SECTION_NAMES);
    ByteBuffer symbols = buffer(SYMBOL_BYTES * (names.size() + 1)).position(SYMBOL_BYTES);
    names.forEach(
        (address, name) -> {
          long next = Objects.requireNonNullElse(names.higherKey(address), address);
          symbols
              .putInt(strings.length())
              .put(GLOBAL_FUNCTION)
              .put((byte) 0)
              .putShort((short) 1)
              .putLong(address)
              .putLong(next - address);
          strings.append(name).append('\0');
        });
    int symbolsAt = HEADER_BYTES + SECTIONS * SECTION_BYTES;
    int stringsAt = symbolsAt + symbols.capacity();

    ByteBuffer file = buffer(stringsAt + strings.length());
    file.put("\177ELF\2\1\1".getBytes(ISO_8859_1)).position(16);
    file.putShort((short) 2).putShort((short) 62).putInt(1); // An executable for amd64.
    file.putLong(0)
        .putLong(0)
        .putLong(HEADER_BYTES)
        .putInt(0)
        .putShort((short) HEADER_BYTES)
        .putInt(0);
    file.putShort((short) SECTION_BYTES)
        .putShort((short) SECTIONS)
        .putShort((short) (SECTIONS - 1));
    file.position(HEADER_BYTES + SECTION_BYTES);
    // Each has a name, type, flags, address, offset, size, link, info, alignment and entry size.
    file.putInt(SECTION_NAMES.indexOf(".text"))
        .putInt(8)
        .putLong(6)
        .putLong(names.firstKey())
        .putLong(0)
        .putLong(names.lastKey() - names.firstKey())
        .putLong(0)
        .putLong(1)
        .putLong(0);
    file.putInt(SECTION_NAMES.indexOf(".symtab"))
        .putInt(2)
        .putLong(0)
        .putLong(0)
        .putLong(symbolsAt)
        .putLong(symbols.capacity())
        .putInt(SECTIONS - 1)
        .putInt(1)
        .putLong(8)
        .putLong(SYMBOL_BYTES);
    file.putInt(SECTION_NAMES.indexOf(".strtab"))
        .putInt(3)
        .putLong(0)
        .putLong(0)
        .putLong(stringsAt)
        .putLong(strings.length())
        .putLong(0)
        .putLong(1)
        .putLong(0);
    return file.put(symbols.array()).put(strings.toString().getBytes(ISO_8859_1)).array();
  }

  private static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
