package dev.baddir.vm;

import dev.baddir.fs.FileSystemType;
import dev.baddir.internal.executor.Mailbox;
import dev.baddir.internal.guest.CodeRanges;
import dev.baddir.internal.guest.Instance;
import dev.baddir.internal.guest.SourceLines;
import dev.baddir.internal.qemu.BlockMap;
import dev.baddir.internal.search.Source;
import java.nio.file.Path;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Coverage from QEMU's plugin, or else from KCOV. Only the plugin can see a program's. */
final class QemuProbe implements Probe {
  private final Instance guest;
  private final Region kernel;
  private final Optional<Region> checker;
  private final long start;

  private QemuProbe(Instance guest, CodeRanges code, boolean checkerToo) {
    this.guest = guest;
    this.kernel = new Region(0, code, SourceLines.of(guest, code));
    this.checker =
        checkerToo && guest.machine.blocks.isPresent()
            ? guest.checker().map(program -> new Region(1, program.ranges(), program.lines(guest)))
            : Optional.empty();
    NavigableMap<Long, Long> ranges = code.ranges();
    this.start = ranges.firstKey();
    checker.ifPresent(program -> ranges.putAll(program.ranges.ranges()));
    guest.machine.blocks.ifPresentOrElse(
        map -> map.watch(ranges),
        () -> guest.mailbox.watch(new Mailbox.Range(start, ranges.lastEntry().getValue() - start)));
  }

  static Optional<Probe> of(Instance guest, Set<FileSystemType> types, boolean checkerToo) {
    return guest.machine.blocks.isEmpty() && !guest.hasKcov()
        ? Optional.empty()
        : Optional.of(CodeRanges.of(guest, types))
            .filter(code -> !code.functions().isEmpty())
            .map(code -> new QemuProbe(guest, code, checkerToo));
  }

  @Override
  public Source source() {
    return guest.machine.blocks.isPresent() ? Source.PLUGIN : Source.KCOV;
  }

  @Override
  public long[] take() {
    LongStream.Builder blocks = LongStream.builder();
    // A kernel lies in the upper half of the addresses.
    BlockMap.Visitor add =
        (address, bytes) ->
            blocks.add((address < 0 ? kernel : checker.orElse(kernel)).blockAt(address, bytes));
    guest.machine.blocks.ifPresent(map -> map.take(add));
    IntStream.of(guest.mailbox.takePassed()).forEach(place -> add.block(start + place, 1));
    return blocks.build().filter(block -> block >= 0).toArray();
  }

  @Override
  public Coverage describe(long[] blocks) {
    return kernel.describe(source(), blocks);
  }

  /** Of a stripped program it is known which blocks ran, but not what share of it they are. */
  @Override
  public Optional<Coverage> describeChecker(long[] blocks) {
    return checker
        .filter(program -> program.ranges.functions().size() > 1)
        .map(program -> program.describe(source(), blocks));
  }

  @Override
  public boolean enters(long[] blocks, String function) {
    return Stream.concat(Stream.of(kernel), checker.stream())
        .anyMatch(region -> region.enters(blocks, function));
  }

  @Override
  public ToDoubleFunction<long[]> closenessTo(Map<String, Set<Integer>> lines) {
    return kernel.closenessTo(lines);
  }

  @Override
  public Optional<Path> sourceTree() {
    return guest.symbols().sourceTreeOf(start);
  }
}
