package dev.baddir.internal.guest;

import dev.baddir.images.GuestException;
import dev.baddir.images.internal.CacheFolder;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.support.TextFiles;
import dev.baddir.triage.Symbols;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;

/**
 * Which source line each part of a {@link CodeRanges} comes from.
 *
 * @param stretches in order; none if the kernel has no line tables
 */
public record SourceLines(List<Stretch> stretches) {
  private static final int KEPT = 16;

  /** The bytes from one offset up to another. */
  public record Stretch(int from, int to, String file, int line) {}

  /** Asking for every byte takes some seconds, so the answer is cached. */
  public static SourceLines of(Instance guest, CodeRanges ranges) {
    return of(guest, guest.symbols(), ranges, 0);
  }

  /**
   * @param shift how far the code lies from the addresses that its file gives
   */
  static SourceLines of(Instance guest, Symbols symbols, CodeRanges ranges, long shift) {
    if (!symbols.hasLines()) {
      return new SourceLines(List.of());
    }
    Path file =
        new CacheFolder(guest.spec.store().folder(), "lines", GuestException::new)
            .keeping(KEPT)
            .get(
                Digests.of(guest.spec.fingerprint(), ranges.functions().toString()),
                item -> Files.write(item.file("lines"), ask(symbols, ranges, shift)))
            .file("lines");
    return new SourceLines(
        TextFiles.read(file)
            .lines()
            .map(line -> line.split(" ", 4))
            .map(
                row ->
                    new Stretch(
                        Integer.parseInt(row[0]),
                        Integer.parseInt(row[1]),
                        row[3],
                        Integer.parseInt(row[2])))
            .toList());
  }

  private static List<String> ask(Symbols symbols, CodeRanges ranges, long shift) {
    List<String> places =
        symbols.locations(
            ranges.functions().stream()
                .flatMapToLong(
                    function ->
                        LongStream.range(function.address(), function.address() + function.bytes()))
                .map(address -> address - shift)
                .toArray());
    List<String> rows = new ArrayList<>();
    for (int from = 0, to = 1; to <= places.size(); to++) {
      String place = places.get(from);
      if (to == places.size() || !places.get(to).equals(place)) {
        int colon = place.lastIndexOf(':');
        if (colon > 0) {
          rows.add(
              from + " " + to + " " + place.substring(colon + 1) + " " + place.substring(0, colon));
        }
        from = to;
      }
    }
    return rows;
  }
}
