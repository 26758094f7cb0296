package dev.baddir.internal.guest;

import dev.baddir.fs.FileSystemType;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The code of the file systems under test, laid end to end. A place in it is an offset, which stays
 * the same wherever a module happens to be loaded.
 */
public final class CodeRanges {
  /** A file's static functions have any names, and lie between those that are named for it. */
  private static final int MAX_GAP_BYTES = 48 << 10;

  private static final int MIN_FUNCTIONS = 8;

  /**
   * A function of the kernel.
   *
   * @param module where it is kept, for when no line tables name its source file
   */
  public record Function(String name, String module, long address, int bytes) {}

  private final NavigableMap<Long, Integer> byAddress = new TreeMap<>();
  private final List<Function> functions;
  private final int[] offsets;

  CodeRanges(List<Function> functions) {
    this.functions = functions;
    this.offsets = new int[functions.size() + 1];
    for (int i = 0; i < functions.size(); i++) {
      byAddress.put(functions.get(i).address, i);
      offsets[i + 1] = offsets[i] + functions.get(i).bytes;
    }
  }

  /** The code that a guest has for some file systems. It is empty if its kernel has no symbols. */
  public static CodeRanges of(Instance guest, Set<FileSystemType> types) {
    return new CodeRanges(
        types.stream()
            .map(type -> guest.os.profile(type).code())
            .distinct()
            .sorted()
            .flatMap(code -> guest.os.functions(guest, code).stream())
            .toList());
  }

  /** Each function reaches to the next. The last has no known end, and is left out. */
  static List<Function> sized(NavigableMap<Long, String> names, String module) {
    return names.entrySet().stream()
        .flatMap(
            name ->
                Stream.ofNullable(names.higherKey(name.getKey()))
                    .map(next -> next - name.getKey())
                    .filter(bytes -> bytes <= MAX_GAP_BYTES)
                    .map(
                        bytes ->
                            new Function(name.getValue(), module, name.getKey(), bytes.intValue())))
        .toList();
  }

  /** The stretches of a kernel in which functions with matching names lie close together. */
  static List<Function> around(NavigableMap<Long, String> names, String code) {
    Predicate<String> wanted = Pattern.compile(code).asMatchPredicate();
    List<Function> all = sized(names, "kernel");
    int[] matches =
        IntStream.range(0, all.size()).filter(i -> wanted.test(all.get(i).name)).toArray();
    List<Function> found = new ArrayList<>();
    for (int first = 0, last = 0; last < matches.length; last++) {
      if (last + 1 == matches.length
          || all.get(matches[last + 1]).address - all.get(matches[last]).address > MAX_GAP_BYTES) {
        found.addAll(
            last - first + 1 < MIN_FUNCTIONS
                ? List.of()
                : all.subList(matches[first], matches[last] + 1));
        first = last + 1;
      }
    }
    return found;
  }

  public List<Function> functions() {
    return functions;
  }

  /** Where the function with this index starts. */
  public int offsetOf(int function) {
    return offsets[function];
  }

  /** -1 for an address outside it. */
  public int offsetAt(long address) {
    Map.Entry<Long, Integer> before = byAddress.floorEntry(address);
    return before == null || address - before.getKey() >= functions.get(before.getValue()).bytes
        ? -1
        : offsets[before.getValue()] + (int) (address - before.getKey());
  }

  /** From the first address of each unbroken stretch to the one after its last. */
  public NavigableMap<Long, Long> ranges() {
    NavigableMap<Long, Long> ranges = new TreeMap<>();
    byAddress.forEach(
        (address, index) ->
            ranges.put(
                !ranges.isEmpty() && ranges.lastEntry().getValue().equals(address)
                    ? ranges.lastKey()
                    : address,
                address + functions.get(index).bytes));
    return ranges;
  }
}
