package dev.baddir.vm;

import static java.util.stream.Collectors.toSet;

import dev.baddir.internal.guest.CodeRanges;
import dev.baddir.internal.guest.SourceLines;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;

/**
 * Code that a probe watches. A block's number is the region's tag, its offset in the code ranges,
 * and its length in 16 bits.
 */
final class Region {
  private static final int LENGTH_BITS = 16;
  private static final int TAG_SHIFT = 56;

  /** How close it is to enter the function of a line. */
  private static final double ENTERING = 0.1;

  final CodeRanges ranges;
  private final long tag;

  /** The lines of its own sources. Those inlined from other places are left out. */
  private final NavigableMap<Integer, SourceLines.Stretch> lines = new TreeMap<>();

  Region(int tag, CodeRanges ranges, SourceLines source) {
    this.tag = tag;
    this.ranges = ranges;
    Set<String> folders =
        source.stretches().stream()
            .filter(line -> line.file().endsWith(".c"))
            .map(line -> folderOf(line.file()))
            .collect(toSet());
    source.stretches().stream()
        .filter(line -> folders.contains(folderOf(line.file())))
        .forEach(line -> lines.put(line.from(), line));
  }

  private static String folderOf(String file) {
    return file.substring(0, file.lastIndexOf('/') + 1);
  }

  /** Negative for an address outside it. */
  long blockAt(long address, int bytes) {
    return tag << TAG_SHIFT | (long) ranges.offsetAt(address) << LENGTH_BITS | bytes;
  }

  private BitSet bytesOf(long[] blocks) {
    BitSet ran = new BitSet();
    for (long block : blocks) {
      if (block >>> TAG_SHIFT == tag) {
        int from = (int) (block >>> LENGTH_BITS);
        ran.set(from, from + (char) block);
      }
    }
    return ran;
  }

  private boolean isEntered(BitSet ran, int function) {
    int first = ran.nextSetBit(ranges.offsetOf(function));
    return first >= 0 && first < ranges.offsetOf(function + 1);
  }

  boolean enters(long[] blocks, String function) {
    BitSet ran = bytesOf(blocks);
    return IntStream.range(0, ranges.functions().size())
        .anyMatch(i -> ranges.functions().get(i).name().equals(function) && isEntered(ran, i));
  }

  /** See {@link Probe#closenessTo}. */
  ToDoubleFunction<long[]> closenessTo(Map<String, Set<Integer>> wanted) {
    Map<String, BitSet> bytesByLine = new HashMap<>();
    BitSet all = new BitSet();
    for (SourceLines.Stretch line : lines.values()) {
      if (wanted.getOrDefault(line.file(), Set.of()).contains(line.line())) {
        bytesByLine
            .computeIfAbsent(line.file() + line.line(), any -> new BitSet())
            .set(line.from(), line.to());
        all.set(line.from(), line.to());
      }
    }
    int[] functions =
        IntStream.range(0, ranges.functions().size()).filter(i -> isEntered(all, i)).toArray();
    return blocks -> {
      BitSet ran = bytesOf(blocks);
      double share =
          (double) bytesByLine.values().stream().filter(ran::intersects).count()
              / Math.max(1, bytesByLine.size());
      return IntStream.of(functions).anyMatch(i -> isEntered(ran, i))
          ? ENTERING + (1 - ENTERING) * share
          : 0;
    };
  }

  Coverage describe(Probe.Source source, long[] blocks) {
    BitSet ran = bytesOf(blocks);
    List<Coverage.Function> functions = new ArrayList<>();
    for (int i = 0; i < ranges.functions().size(); i++) {
      CodeRanges.Function function = ranges.functions().get(i);
      Optional<SourceLines.Stretch> first =
          lines.subMap(ranges.offsetOf(i), ranges.offsetOf(i + 1)).values().stream().findFirst();
      functions.add(
          new Coverage.Function(
              function.name(),
              first.map(SourceLines.Stretch::file).orElse(function.module()),
              first.map(SourceLines.Stretch::line).orElse(0),
              isEntered(ran, i)));
    }
    Map<String, SortedMap<Integer, Boolean>> files = new TreeMap<>();
    lines
        .values()
        .forEach(
            line ->
                files
                    .computeIfAbsent(line.file(), any -> new TreeMap<>())
                    .merge(
                        line.line(),
                        IntStream.range(line.from(), line.to()).anyMatch(ran::get),
                        Boolean::logicalOr));
    // A copy of an inline function from a header elsewhere is not its own.
    functions.removeIf(function -> !lines.isEmpty() && function.line() == 0);
    return new Coverage(source, functions, files);
  }
}
