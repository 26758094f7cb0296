package dev.baddir.internal.search;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.disk.Mutation;
import dev.baddir.images.internal.Digests;
import dev.baddir.internal.support.Json;
import dev.baddir.run.Round;
import dev.baddir.workload.Step;
import java.util.List;

/**
 * An input as a value that can be stored and mutated again. The disk's faults and the mount's
 * options are among its steps.
 *
 * @param base the id under which the corpus keeps the image that the changes apply to
 * @param check behind fsck, the flags that {@link FsckGate} chose
 */
record CorpusInput(
    String base,
    List<Change> changes,
    List<String> workload,
    @JsonSetter(nulls = Nulls.AS_EMPTY) @JsonInclude(JsonInclude.Include.NON_EMPTY) String check) {
  static final int PROGRAM_STEPS = 100;

  /**
   * One piece of damage. Check-hashes are computed again once all the pieces are applied.
   *
   * @param family the field, such as {@code directory inode di_size}
   * @param value how its new value was chosen
   * @param path of the file that it belongs to, or empty
   */
  record Change(String family, String value, String path, Mutation mutation) {}

  static CorpusInput of(String base, List<Change> changes, List<Step> steps, String check) {
    return new CorpusInput(
        base, List.copyOf(changes), steps.stream().map(Step::toString).toList(), check);
  }

  List<Step> steps() {
    return workload.stream().map(Step::parse).toList();
  }

  Mutation damage() {
    return changes.stream()
        .map(Change::mutation)
        .reduce(Mutation::and)
        .orElse(new Mutation(Round.SOUND, List.of()));
  }

  /** Whether the kernel is given nothing wrong at all. */
  boolean isSound() {
    return changes.isEmpty() && workload.stream().noneMatch(step -> step.startsWith("fault "));
  }

  /** Whether it is a long program of calls, which is kept to be replayed and is never mutated. */
  boolean isProgram() {
    return changes.isEmpty() && workload.size() >= PROGRAM_STEPS;
  }

  String id() {
    return Digests.of(Json.line(this)).substring(0, 16);
  }
}
