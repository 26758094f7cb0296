package dev.baddir.internal.model;

import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import dev.baddir.workload.Step;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;

/**
 * What a file must be after any power cut. It is a value: the model makes another when that
 * changes.
 *
 * @param names one of these must hold it; each rename adds one
 * @param data its bytes, of which the unknown ones may be anything. The file is at least that long.
 * @param mostBytes it is at most this long
 * @param by the call that last added to this
 */
public record Guarantee(List<String> names, FileData data, long mostBytes, Finding.Basis by) {
  public static final String LOST_IN_RENAME =
      "a rename loses both names of a file that was fsynced";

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

  /**
   * The part of it that says that an fsynced file starts with what {@code create} wrote, if it has
   * one.
   */
  public Optional<Guarantee> syncedStart() {
    long bytes = data.bytesCreatedAs(names.get(0));
    if (bytes < 0 || by != Finding.Basis.FSYNC) {
      return Optional.empty();
    }
    FileData start = data.copy();
    start.resize(bytes, "");
    return Optional.of(new Guarantee(names, start, Long.MAX_VALUE, by));
  }

  /** Empty if it is kept. */
  public Optional<Mismatch> breachBy(Function<String, Optional<Found>> reader) {
    if (names.size() == 1) {
      return breachBy(names.get(0), reader.apply(names.get(0)));
    }
    return names.stream().anyMatch(path -> breachBy(path, reader.apply(path)).isEmpty())
        ? Optional.empty()
        : Optional.of(new Mismatch(LOST_IN_RENAME, "it is under none of " + names));
  }

  private String loses(String what) {
    return "a power cut loses " + what + " after " + by.words();
  }

  private Optional<Mismatch> breachBy(String path, Optional<Found> file) {
    if (file.isEmpty()) {
      return Optional.of(new Mismatch(loses("a file"), path + " is gone"));
    }
    long size = file.get().size;
    if (size < data.size() || size > mostBytes) {
      return Optional.of(
          new Mismatch(
              loses("the size"),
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
            new Mismatch(loses("data"), path + " is wrong from byte " + wrong.getAsLong()));
  }
}
