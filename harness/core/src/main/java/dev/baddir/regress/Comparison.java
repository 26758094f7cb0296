package dev.baddir.regress;

import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.baddir.LeftOut;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.support.Json;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * How a kernel stands against what was known before it.
 *
 * @param baseline the kernel that it was compared with, or empty if only with saved findings
 * @param trials of the hunt for new findings
 * @param leftOut what could not be read, and so was not compared
 */
public record Comparison(
    int format,
    Kernel kernel,
    String baseline,
    long trials,
    List<Entry> findings,
    @JsonSetter(nulls = Nulls.AS_EMPTY) List<LeftOut> leftOut) {
  static final int FORMAT = 1;
  static final String FILE = "regress.json";

  /** What became of a finding. */
  public enum Status {
    NEW,
    /** Its case now ends in another finding, as when a panic has become a warning. */
    CHANGED,
    /** It comes back only some of the time. */
    FLAKY,
    STILL_THERE,
    /** Its case ran to the end, and nothing was seen. */
    FIXED,
    /** The kernel no longer mounts its image, so the code that failed may not have been reached. */
    REFUSED,
    /** Its case could not be run to the end, so nothing is known. */
    INCONCLUSIVE
  }

  /**
   * One finding.
   *
   * @param now for a changed one, what its case gives instead
   * @param path of its folder
   * @param reason why it has this status, such as {@code now a warning}; empty if that is plain
   * @param needs its {@link Needs} as a word; empty, like the cause, if that was not stored
   */
  public record Entry(
      Status status,
      Finding.Kind kind,
      String title,
      String message,
      List<String> frames,
      String now,
      int reproduced,
      int attempts,
      String path,
      @JsonSetter(nulls = Nulls.AS_EMPTY) String reason,
      @JsonSetter(nulls = Nulls.AS_EMPTY) String needs,
      @JsonSetter(nulls = Nulls.AS_EMPTY) String cause) {

    /** The lowest rung if its own is not known. */
    Needs rung() {
      return needs.isEmpty() ? Needs.UNCHECKED : Words.choice(Needs.class, needs);
    }

    boolean isOf(SavedFinding saved) {
      return kind == saved.kind() && title.equals(saved.title());
    }

    boolean seemsMended() {
      return status == Status.FIXED || status == Status.REFUSED;
    }

    /** This, with what a proof has shown since. */
    Entry after(Proof.Entry proven) {
      Status other =
          switch (proven.answer()) {
            case FIXED -> status;
            case MOVED -> Status.CHANGED;
            case STILL_THERE -> Status.STILL_THERE;
            case INCONCLUSIVE -> Status.INCONCLUSIVE;
          };
      return new Entry(
          other,
          kind,
          title,
          message,
          frames,
          proven.now(),
          reproduced,
          attempts,
          path,
          proven.reason(),
          needs,
          cause);
    }

    /** The reason, and the title that it has now if that is another. */
    public String remark() {
      return Stream.of(reason, now.equals(title) ? "" : now)
          .filter(part -> !part.isEmpty())
          .collect(Collectors.joining(": "));
    }
  }

  public List<Entry> with(Status status) {
    return findings.stream().filter(entry -> entry.status == status).toList();
  }

  /** Reads what an earlier comparison wrote into its folder. */
  public static Optional<Comparison> in(Path folder) {
    return Optional.of(folder.resolve(FILE))
        .filter(Files::isRegularFile)
        .map(file -> Json.read(file, Comparison.class, FORMAT));
  }
}
