package dev.baddir.vm;

import static java.util.stream.Collectors.toSet;

import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.executor.Mailbox;
import dev.baddir.internal.guest.Instance;
import dev.baddir.internal.guest.SourceLines;
import dev.baddir.internal.guest.Territory;
import dev.baddir.internal.qemu.BlockMap;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** A block's number is its offset in the territory, followed by its length in 16 bits. */
final class QemuProbe implements Probe {
  private static final int LENGTH_BITS = 16;

  private final Instance guest;
  private final Territory territory;
  private final long start;

  /** The lines of the file system's own sources. Those inlined from other places are left out. */
  private final NavigableMap<Integer, SourceLines.Stretch> lines = new TreeMap<>();

  private QemuProbe(Instance guest, Territory territory) {
    this.guest = guest;
    this.territory = territory;
    NavigableMap<Long, Long> ranges = territory.ranges();
    this.start = ranges.firstKey();
    guest.machine.blocks.ifPresentOrElse(
        map -> map.watch(ranges),
        () -> guest.mailbox.watch(new Mailbox.Range(start, ranges.lastEntry().getValue() - start)));
    List<SourceLines.Stretch> all = SourceLines.of(guest, territory).stretches();
    Set<String> folders =
        all.stream()
            .filter(line -> line.file().endsWith(".c"))
            .map(line -> folderOf(line.file()))
            .collect(toSet());
    all.stream()
        .filter(line -> folders.contains(folderOf(line.file())))
        .forEach(line -> lines.put(line.from(), line));
  }

  static Optional<Probe> of(Instance guest, Set<FileSystemType> types) {
    return guest.machine.blocks.isEmpty() && !guest.hasKcov()
        ? Optional.empty()
        : Optional.of(Territory.of(guest, types))
            .filter(territory -> !territory.functions().isEmpty())
            .map(territory -> new QemuProbe(guest, territory));
  }

  private static String folderOf(String file) {
    return file.substring(0, file.lastIndexOf('/') + 1);
  }

  @Override
  public Source source() {
    return guest.machine.blocks.isPresent() ? Source.PLUGIN : Source.KCOV;
  }

  @Override
  public long[] take() {
    LongStream.Builder blocks = LongStream.builder();
    BlockMap.Visitor add =
        (address, bytes) -> blocks.add((long) territory.offsetAt(address) << LENGTH_BITS | bytes);
    guest.machine.blocks.ifPresent(map -> map.take(add));
    IntStream.of(guest.mailbox.takePassed()).forEach(place -> add.block(start + place, 1));
    return blocks.build().filter(block -> block >= 0).toArray();
  }

  @Override
  public Coverage describe(long[] blocks) {
    BitSet ran = new BitSet();
    for (long block : blocks) {
      int from = (int) (block >>> LENGTH_BITS);
      ran.set(from, from + (char) block);
    }
    List<Coverage.Function> functions = new ArrayList<>();
    for (int i = 0; i < territory.functions().size(); i++) {
      Territory.Function function = territory.functions().get(i);
      int from = territory.offsetOf(i);
      Optional<SourceLines.Stretch> first =
          lines.subMap(from, from + function.bytes()).values().stream().findFirst();
      functions.add(
          new Coverage.Function(
              function.name(),
              first.map(SourceLines.Stretch::file).orElse(function.module()),
              first.map(SourceLines.Stretch::line).orElse(0),
              !ran.get(from, from + function.bytes()).isEmpty()));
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
    // A copy of an inline function from a header elsewhere is not the file system's.
    functions.removeIf(function -> !lines.isEmpty() && function.line() == 0);
    return new Coverage(source(), functions, files);
  }
}
