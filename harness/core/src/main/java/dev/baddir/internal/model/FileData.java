package dev.baddir.internal.model;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.baddir.disk.internal.Words;
import dev.baddir.workload.Operation;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.NavigableSet;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.TreeSet;

/** A file's bytes, kept as the writes that made them. What nothing has written is zeros. */
public final class FileData {
  /** The bytes of one write, by their offset in the file. */
  public interface Source {
    /** Puts the bytes from an offset into a part of an array. */
    void fill(long offset, byte[] into, int from, int to);
  }

  /** For bytes that a failed call may or may not have changed. */
  static final Source UNKNOWN = (offset, into, from, to) -> Arrays.fill(into, from, to, (byte) 0);

  /** For a hole that was punched, so that it is known by what. */
  static final Source ZEROS = (offset, into, from, to) -> Arrays.fill(into, from, to, (byte) 0);

  /**
   * @param cause the step that wrote it
   */
  record Extent(long end, Source source, String cause) {}

  private final NavigableMap<Long, Extent> extents = new TreeMap<>();
  private long size;

  /** The step that last changed the size, which answers for the zeros. */
  private String resizedBy = Inode.FROM_THE_IMAGE;

  /** What {@code create} and its kin write: a path and a line feed, again and again. */
  static Source lines(String path, long start) {
    return new Lines(path, start);
  }

  private record Lines(String path, long start) implements Source {
    @Override
    public void fill(long offset, byte[] into, int from, int to) {
      byte[] line = (path + "\n").getBytes(UTF_8);
      for (int i = from, at = (int) ((offset - start) % line.length);
          i < to;
          i++, at = at + 1 == line.length ? 0 : at + 1) {
        into[i] = line[at];
      }
    }
  }

  FileData copy() {
    FileData copy = new FileData();
    copy.extents.putAll(extents);
    copy.size = size;
    copy.resizedBy = resizedBy;
    return copy;
  }

  void describe(List<Object> to) {
    to.add(size);
    extents.forEach((start, extent) -> Collections.addAll(to, start, extent.end, extent.source));
  }

  /** A copy in which what was written through a mapping is unknown. */
  FileData withoutMappedWrites() {
    FileData copy = copy();
    copy.extents.replaceAll(
        (start, extent) ->
            extent.cause.equals(Words.of(Operation.MAP_WRITE))
                ? new Extent(extent.end, UNKNOWN, extent.cause)
                : extent);
    return copy;
  }

  /**
   * How much of its start {@code create} wrote under this path. It is -1 if other data stands
   * there.
   */
  long bytesCreatedAs(String path) {
    Extent first = extents.get(0L);
    return first != null && first.source.equals(lines(path, 0)) ? first.end : size == 0 ? 0 : -1;
  }

  /** Whether any step has written to it, or changed its size. */
  boolean wasChanged() {
    return !resizedBy.equals(Inode.FROM_THE_IMAGE)
        || extents.values().stream().anyMatch(extent -> !extent.cause.equals(Inode.FROM_THE_IMAGE));
  }

  public long size() {
    return size;
  }

  void madeBy(String cause) {
    resizedBy = cause;
  }

  String resizedBy() {
    return resizedBy;
  }

  void write(long offset, long bytes, Source source, String cause) {
    if (bytes > 0) {
      erase(offset, offset + bytes);
      extents.put(offset, new Extent(offset + bytes, source, cause));
      resize(Math.max(size, offset + bytes), cause);
    }
  }

  /** The same, but no further than the end of the file. */
  void writeWithin(long offset, long bytes, Source source, String cause) {
    write(offset, Math.min(bytes, size - offset), source, cause);
  }

  void resize(long bytes, String cause) {
    if (bytes != size) {
      erase(bytes, Long.MAX_VALUE);
      size = bytes;
      resizedBy = cause;
    }
  }

  private void erase(long from, long to) {
    split(from);
    split(to);
    extents.subMap(from, to).clear();
  }

  private void split(long at) {
    Map.Entry<Long, Extent> before = extents.lowerEntry(at);
    if (before != null && before.getValue().end > at) {
      extents.put(at, before.getValue());
      extents.put(
          before.getKey(), new Extent(at, before.getValue().source, before.getValue().cause));
    }
  }

  /** The extents that may touch a range, by their start. */
  private NavigableMap<Long, Extent> near(long from, long to) {
    Map.Entry<Long, Extent> before = extents.lowerEntry(from);
    return extents.subMap(
        before != null && before.getValue().end > from ? before.getKey() : from,
        true,
        Math.max(from, to),
        false);
  }

  boolean isKnown(long offset, long bytes) {
    return near(offset, offset + bytes).values().stream()
        .noneMatch(extent -> extent.source.equals(UNKNOWN));
  }

  byte[] read(long offset, int bytes) {
    byte[] data = new byte[bytes];
    near(offset, offset + bytes)
        .forEach(
            (start, extent) -> {
              long from = Math.max(start, offset);
              extent.source.fill(
                  from,
                  data,
                  (int) (from - offset),
                  (int) (Math.min(extent.end, offset + bytes) - offset));
            });
    return data;
  }

  /** The step that answers for a byte. */
  String causeAt(long offset) {
    return near(offset, offset + 1).values().stream()
        .map(Extent::cause)
        .findFirst()
        .orElse(resizedBy);
  }

  /**
   * The first byte from an offset on that is surely not zero. Of a long extent only the start is
   * looked at.
   */
  OptionalLong firstSureData(long offset) {
    for (Map.Entry<Long, Extent> extent : near(offset, size).entrySet()) {
      long from = Math.max(offset, extent.getKey());
      byte[] start = read(from, (int) Math.min(2 * Long.BYTES, extent.getValue().end - from));
      for (int i = 0; i < start.length; i++) {
        if (start[i] != 0) {
          return OptionalLong.of(from + i);
        }
      }
    }
    return OptionalLong.empty();
  }

  /** Where each written range starts and ends, and the ends of the file. */
  public List<Long> edges() {
    NavigableSet<Long> edges = new TreeSet<>(List.of(0L, size));
    extents.forEach((start, extent) -> Collections.addAll(edges, start, extent.end));
    return List.copyOf(edges);
  }

  /**
   * The first offset at which other contents are not these. Of a long hole only the ends are
   * compared.
   */
  OptionalLong firstDifference(Source other, long upTo) {
    int piece = 128 << 10;
    List<Long> edges = edges();
    for (int i = 1; i < edges.size(); i++) {
      long end = Math.min(edges.get(i), upTo);
      Extent written = extents.get(edges.get(i - 1));
      boolean sampled =
          written == null
              || written.source.equals(ZEROS)
              || written.cause.equals(Inode.FROM_THE_IMAGE);
      for (long at = edges.get(i - 1);
          at < end && isKnown(at, 1);
          at = sampled ? Math.max(at + piece, end - piece) : at + piece) {
        byte[] found = new byte[(int) Math.min(piece, end - at)];
        other.fill(at, found, 0, found.length);
        int mismatch = Arrays.mismatch(found, read(at, found.length));
        if (mismatch >= 0) {
          return OptionalLong.of(at + mismatch);
        }
      }
    }
    return OptionalLong.empty();
  }
}
