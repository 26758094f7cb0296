package dev.baddir.internal.search;

import dev.baddir.disk.Io;
import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Mutator;
import dev.baddir.fs.ufs.Slot.CheckHash;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * Where to damage a file system that nothing here can read. Most of what a guest reads is padding,
 * names and the contents of files, which repeat themselves, and metadata does not. So words that
 * are alike, and have like neighbours, share one chance.
 */
final class MetadataOffsets {
  private static final int WORD = Integer.BYTES;

  private static final int MAX_SORTS = 1 << 16;
  private static final int MAX_OF_A_SORT = 64;

  /** The records of a table lie a power of two apart. */
  private static final int STRIDE = 256;

  private final Snapshot image;
  private final List<List<Long>> sorts;

  MetadataOffsets(Snapshot image, List<Io> reads) {
    Map<ByteBuffer, Set<Long>> bySurroundings = new LinkedHashMap<>();
    for (Io read : reads) {
      byte[] piece =
          image.read(read.offset(), (int) Math.min(read.length(), ReadBytes.MAX_PIECE_BYTES));
      for (int at = 0; at + WORD <= piece.length && bySurroundings.size() < MAX_SORTS; at += WORD) {
        byte[] around = Arrays.copyOfRange(piece, Math.max(0, at - WORD), at + 2 * WORD);
        Set<Long> alike =
            bySurroundings.computeIfAbsent(
                ByteBuffer.wrap(isText(around) ? new byte[0] : around),
                any -> new LinkedHashSet<>());
        if (alike.size() < MAX_OF_A_SORT) {
          alike.add(read.offset() + at);
        }
      }
    }
    this.image = image;
    this.sorts = bySurroundings.values().stream().map(List::copyOf).toList();
  }

  private static boolean isText(byte[] bytes) {
    return IntStream.range(0, bytes.length).allMatch(i -> bytes[i] == '\n' || bytes[i] >= ' ');
  }

  Mutator.Change change(SplittableRandom random) {
    if (sorts.isEmpty()) {
      return ReadBytes.change(image, List.of(), CheckHash.STALE, random);
    }
    long offset = any(random);
    return Optional.of(offset)
        .filter(any -> random.nextInt(4) == 0)
        .flatMap(any -> borrowed(offset, random))
        .orElseGet(
            () ->
                ReadBytes.change(
                    image,
                    List.of(new Io(Io.Operation.READ, offset, WORD, List.of())),
                    CheckHash.STALE,
                    random));
  }

  private long any(SplittableRandom random) {
    List<Long> alike = sorts.get(random.nextInt(sorts.size()));
    return alike.get(random.nextInt(alike.size()));
  }

  /** What may be the same field of another record. Such a value passes the checks of its range. */
  private Optional<Mutator.Change> borrowed(long offset, SplittableRandom random) {
    byte[] was = image.read(offset, WORD);
    return LongStream.generate(() -> any(random))
        .limit(STRIDE)
        .filter(other -> (other - offset) % STRIDE == 0)
        .mapToObj(other -> image.read(other, WORD))
        .filter(now -> !Arrays.equals(was, now))
        .findFirst()
        .map(now -> ReadBytes.replacing(offset, was, now, "borrowed"));
  }
}
