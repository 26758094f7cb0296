package dev.baddir.internal.model;

import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * What a file must be after any power cut. It is a value: the model makes another when that
 * changes.
 *
 * @param data its bytes, of which the unknown ones may be anything. The file is at least that long.
 * @param mostBytes it is at most this long
 * @param by the call that last added to this
 */
public record Guarantee(String path, FileData data, long mostBytes, DurabilityCall by) {
  private static final int MAX_READ_BYTES = 1 << 20;

  /** A file in a crash state. */
  public record Found(long size, FileData.Source contents) {}

  /** Steps that read what is promised from a descriptor, and what each must answer. */
  public Map<Step, String> reads(int descriptor) {
    Map<Step, String> reads = new LinkedHashMap<>();
    List<Long> edges = data.edges();
    for (int i = 1; i < edges.size(); i++) {
      // The end of a range is what a wrong size cuts off.
      int bytes = (int) Math.min(MAX_READ_BYTES, edges.get(i) - edges.get(i - 1));
      long offset = edges.get(i) - bytes;
      if (data.isKnown(offset, bytes)) {
        reads.put(
            Step.of(Operation.PREAD, descriptor, bytes, offset),
            Answers.data(data.read(offset, bytes), offset));
      }
    }
    if (mostBytes < Long.MAX_VALUE) {
      reads.put(
          Step.of(Operation.PREAD, descriptor, 1, mostBytes), Answers.data(new byte[0], mostBytes));
    }
    return reads;
  }

  /** Empty if it is kept. */
  public Optional<Mismatch> breachBy(Optional<Found> file) {
    if (file.isEmpty()) {
      return Optional.of(new Mismatch(by.loses("a file"), path + " is gone"));
    }
    long size = file.get().size;
    if (size < data.size() || size > mostBytes) {
      return Optional.of(
          new Mismatch(
              by.loses("the size"),
              path
                  + " has "
                  + size
                  + " bytes, and must have "
                  + (size > mostBytes ? "at most " + mostBytes : "at least " + data.size())));
    }
    OptionalLong wrong = data.firstDifference(file.get().contents, data.size());
    return wrong.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Mismatch(by.loses("data"), path + " is wrong from byte " + wrong.getAsLong()));
  }
}
