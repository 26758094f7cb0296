package dev.baddir.triage;

import dev.baddir.HarnessException;
import dev.baddir.disk.internal.Failures;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import net.fornwall.jelf.ElfException;
import net.fornwall.jelf.ElfFile;
import net.fornwall.jelf.ElfSection;
import net.fornwall.jelf.ElfSymbol;
import net.fornwall.jelf.ElfSymbolTableSection;
import org.jspecify.annotations.Nullable;

/**
 * What a kernel's ELF file says of its addresses. The symbol table, which every kernel has, gives
 * functions. Line tables give inlined functions and source lines too, if addr2line is installed.
 */
public final class Symbols implements AutoCloseable {
  /** Resolves nothing. */
  public static final Symbols NONE = new Symbols(List.of(), null, "");

  /** How far past its start an assembly routine that states no size is taken to reach. */
  private static final int UNSIZED_BYTES = 4096;

  private record Symbol(String name, long address, long bytes, boolean isCode) {
    boolean holds(long offset) {
      return offset >= 0 && offset < (bytes == 0 ? UNSIZED_BYTES : bytes);
    }
  }

  private final NavigableMap<Long, Symbol> code = new TreeMap<>(Long::compareUnsigned);
  private final Map<String, List<Symbol>> byName;
  private final @Nullable LineTables lines;
  private final String buildId;

  private Symbols(List<Symbol> all, @Nullable LineTables lines, String buildId) {
    all.stream()
        .filter(Symbol::isCode)
        .forEach(
            symbol ->
                code.merge(
                    symbol.address,
                    symbol,
                    (one, other) -> one.bytes >= other.bytes ? one : other));
    this.byName = all.stream().collect(Collectors.groupingBy(Symbol::name));
    this.lines = lines;
    this.buildId = buildId;
  }

  /**
   * Reads a kernel, stripped of its line tables or not, or a {@code kernel.debug}.
   *
   * @throws HarnessException if it is no ELF file, or has no symbols
   */
  public static Symbols open(Path file) {
    try (FileChannel channel = FileChannel.open(file)) {
      ElfFile elf = ElfFile.from(channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size()));
      ElfSymbolTableSection table =
          elf.getSymbolTableSection() != null
              ? elf.getSymbolTableSection()
              : elf.getDynamicSymbolTableSection();
      if (table == null) {
        throw new HarnessException(
            file + " has no symbols: give the unstripped kernel, or its kernel.debug");
      }
      List<Symbol> all =
          Arrays.stream(table.symbols)
              .filter(symbol -> symbol.st_value != 0 && symbol.getName() != null)
              .map(
                  symbol ->
                      new Symbol(
                          symbol.getName(),
                          symbol.st_value,
                          symbol.st_size,
                          symbol.getType() == ElfSymbol.STT_FUNC
                              || symbol.getType() == ElfSymbol.STT_NOTYPE))
              .toList();
      ElfSection note = elf.firstSectionByName(".note.gnu.build-id");
      return new Symbols(
          all,
          elf.firstSectionByName(".debug_line") == null ? null : LineTables.of(file).orElse(null),
          note == null ? "" : buildIdIn(channel, note));
    } catch (IOException e) {
      throw new HarnessException(
          "cannot read the symbols in " + file + ": " + Failures.reason(e), e);
    } catch (ElfException
        | IllegalArgumentException
        | IndexOutOfBoundsException
        | NegativeArraySizeException
        | ClassCastException
        | BufferUnderflowException e) {
      throw new HarnessException(
          file + " is not a kernel or a kernel.debug, or it is cut short", e);
    }
  }

  private static String buildIdIn(FileChannel file, ElfSection note) throws IOException {
    int headerBytes = 16;
    ByteBuffer id = ByteBuffer.allocate((int) Math.min(64, note.header.sh_size - headerBytes));
    file.read(id, note.header.sh_offset + headerBytes);
    return HexFormat.of().formatHex(id.array());
  }

  /** What the kernel answers to {@code sysctl kern.build_id}. Empty if the file does not say. */
  public String buildId() {
    return buildId;
  }

  /** Whether findings will get a location. */
  public boolean hasLines() {
    return lines != null;
  }

  /** The name of each function, by its address. */
  public NavigableMap<Long, String> functions() {
    NavigableMap<Long, String> names = new TreeMap<>();
    code.forEach((address, symbol) -> names.put(address, symbol.name));
    return names;
  }

  /** The source line of each address, or an empty string. It is quick even for very many. */
  public List<String> locations(long[] addresses) {
    return lines == null ? Collections.nCopies(addresses.length, "") : lines.locations(addresses);
  }

  /** The tree in which the code at an address was built, if that is on this machine. */
  public Optional<Path> sourceTreeOf(long address) {
    return lines == null ? Optional.empty() : lines.treeOf(address);
  }

  /** The address of a function or a variable. */
  public OptionalLong addressOf(String name) {
    return named(name).mapToLong(Symbol::address).findFirst();
  }

  /** An address as stack(9) prints it, such as {@code ffs_sync+0x1c}. Empty outside the kernel. */
  public Optional<String> describe(long address) {
    return holder(address)
        .map(symbol -> symbol.name + "+0x" + Long.toHexString(address - symbol.address));
  }

  private Stream<Symbol> named(String name) {
    return byName.getOrDefault(name, List.of()).stream();
  }

  private Optional<Symbol> holder(long address) {
    return Optional.ofNullable(code.floorEntry(address))
        .map(Map.Entry::getValue)
        .filter(symbol -> symbol.holds(address - symbol.address));
  }

  /** 0 if the name is unknown, or if several static functions have it. */
  long addressOf(Frame frame) {
    long[] places =
        named(frame.function())
            .filter(symbol -> frame.offset() == 0 || symbol.holds(frame.offset() - 1))
            .mapToLong(symbol -> symbol.address + frame.offset())
            .toArray();
    return places.length == 1 ? places[0] : 0;
  }

  /** Whether a backtrace can be this kernel's. Another's symbols would name innocent functions. */
  boolean explain(List<Frame> frames) {
    return frames.stream()
        .filter(frame -> frame.offset() > 0 && byName.containsKey(frame.function()))
        .allMatch(
            frame ->
                named(frame.function())
                    .anyMatch(
                        symbol ->
                            frame.address() == 0
                                ? symbol.holds(frame.offset() - 1)
                                : symbol.address + frame.offset() == frame.address()));
  }

  /** The function that holds an instruction, after those that were inlined there. */
  List<Frame> at(long address) {
    Optional<Symbol> symbol = holder(address);
    List<Frame> inlined = symbol.isEmpty() || lines == null ? List.of() : lines.at(address);
    return inlined.isEmpty()
        ? symbol.map(known -> Frame.of(known.name, null, null, null)).stream().toList()
        : inlined;
  }

  /** Ends addr2line, if it was started. */
  @Override
  public void close() {
    if (lines != null) {
      lines.close();
    }
  }
}
