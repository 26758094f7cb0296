package dev.baddir.regress;

import dev.baddir.internal.Json;
import dev.baddir.triage.Finding;
import dev.baddir.vm.Kernel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/**
 * How a kernel stands against what was known before it.
 *
 * @param baseline the kernel that it was compared with, or empty if only with saved findings
 * @param trials of the hunt for new findings
 */
public record Comparison(
    int format, Kernel kernel, String baseline, long trials, List<Entry> findings) {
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
    FIXED
  }

  /**
   * One finding.
   *
   * @param now for a changed one, what its case gives instead
   * @param path of its folder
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
      String path) {}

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
