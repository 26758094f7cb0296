package dev.baddir.disk;

import java.io.IOException;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.LongStream;

/** Where the data of a sparse file in a tar archive belongs: byte offsets and lengths in turn. */
final class SparseMap {
  private static final int MAX_RUNS = 1 << 20;
  private static final int MAX_DIGITS = 19;

  private final LongStream.Builder numbers = LongStream.builder();
  private int count;

  void add(long number) throws IOException {
    if (++count > 2 * MAX_RUNS) {
      throw new IOException("a sparse file has more than " + MAX_RUNS + " runs of data");
    }
    numbers.add(number);
  }

  /** Adds numbers that have commas between them. */
  void addList(String list) throws IOException {
    for (String number : list.split(",", 2 * MAX_RUNS)) {
      add(Long.parseLong(number));
    }
  }

  /**
   * Adds a count of runs and their numbers, one to a line, and returns the bytes that they took.
   */
  long addLines(ByteSource text) throws IOException {
    SourceStream in = new SourceStream(text, 0);
    for (long runs = readLine(in); runs > 0; runs--) {
      add(readLine(in));
      add(readLine(in));
    }
    return in.offset();
  }

  private static long readLine(SourceStream in) {
    StringBuilder digits = new StringBuilder();
    for (int c = in.read(); c != '\n' && digits.length() <= MAX_DIGITS; c = in.read()) {
      digits.append((char) c);
    }
    return Long.parseLong(digits.toString());
  }

  /** The file, given its runs of data end to end. */
  ByteSource expand(ByteSource data, long size) throws IOException {
    long[] pairs = numbers.build().toArray();
    NavigableMap<Long, ByteSource> runs = new TreeMap<>();
    long used = 0;
    long end = 0;
    for (int i = 0; i + 1 < pairs.length; i += 2) {
      long start = pairs[i];
      long length = pairs[i + 1];
      if (length == 0) {
        continue;
      }
      if (start < end
          || start > size
          || length < 0
          || length > Math.min(size - start, data.size() - used)) {
        throw misfit();
      }
      runs.put(start, data.slice(used, length));
      used += length;
      end = start + length;
    }
    if (size < 0 || used != data.size()) {
      throw misfit();
    }
    return new Extents(size, runs);
  }

  private static IOException misfit() {
    return new IOException("the map of a sparse file does not fit its data");
  }
}
