package dev.baddir.internal.oracle;

import dev.baddir.disk.Snapshot;
import dev.baddir.fs.ufs.Verdict;
import dev.baddir.internal.guest.Reports;
import dev.baddir.internal.support.HostCopy;
import dev.baddir.internal.support.Programs;
import dev.baddir.triage.Triage;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.regex.Pattern;

/** The host's e2fsck, on a private copy of an image. */
public final class E2fsck {
  /** What a mount recomputes or reclaims by itself. */
  private static final Pattern HARMLESS =
      Pattern.compile(
          "Free (?:blocks|inodes) count wrong \\(.*|Fix\\? no|.*recovering journal|Clearing orphaned inode.*|Truncating orphaned inode.*|Warning: skipping journal.*");

  private E2fsck() {}

  /**
   * Replays the journal, as a mount would, checks the result, and lets the caller look at that too.
   */
  public static <T> T judge(Snapshot image, BiFunction<Path, DiskJudge, T> then) {
    return HostCopy.with(
        image,
        copy -> {
          Path e2fsck = Programs.require("e2fsck");
          Programs.run(e2fsck, "-p", "-E", "journal_only", copy.toString());
          Programs.Result result = Programs.run(e2fsck, "-fn", copy.toString());
          List<String> complaints =
              Reports.complaints(result.output().replace(copy.toString(), "/image")).stream()
                  .filter(line -> !HARMLESS.matcher(line).matches())
                  .toList();
          boolean sound = result.status() == 0;
          return then.apply(
              copy,
              new DiskJudge(
                  sound ? Verdict.CLEAN : Verdict.UNSAFE,
                  sound
                      ? ""
                      : "of e2fsck: "
                          + Triage.generalise(complaints.stream().findFirst().orElse("unreadable")),
                  () ->
                      sound
                          ? List.of()
                          : complaints.isEmpty()
                              ? List.of("e2fsck exited with " + result.status())
                              : complaints,
                  Optional.empty()));
        });
  }

  /** A file's contents, by way of debugfs. Empty if there is no such file. */
  public static Optional<byte[]> read(Path image, String path) {
    Path copy = image.resolveSibling("file");
    try {
      Files.deleteIfExists(copy);
      Programs.run(
          Programs.require("debugfs"),
          "-R",
          "dump \"" + path.replace("\"", "\"\"") + "\" \"" + copy + "\"",
          image.toString());
      return Files.exists(copy) ? Optional.of(Files.readAllBytes(copy)) : Optional.empty();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
