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
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The host's e2fsck, on a private copy of an image. */
public final class E2fsck {
  /** What a mount recomputes or reclaims by itself. */
  private static final Pattern HARMLESS =
      Pattern.compile(
          "Free (?:blocks|inodes) count wrong \\(.*|Fix\\? no|.*recovering journal|Clearing orphaned inode.*|Truncating orphaned inode.*|Warning: skipping journal.*");

  private static final Pattern SIZE_OF_A_FILE =
      Pattern.compile(
          "^Inode: \\d+ +Type: regular .*?^User:[^\\n]* Size: (\\d+)",
          Pattern.MULTILINE | Pattern.DOTALL);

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
                  Optional.empty(),
                  Set.of()));
        });
  }

  /** A file's contents, by way of debugfs. Empty if there is no such regular file. */
  public static Optional<byte[]> read(Path image, String path) {
    Matcher size = SIZE_OF_A_FILE.matcher(debugfs(image, "stat " + quoted(path)));
    if (!size.find()) {
      return Optional.empty();
    }
    Path copy = image.resolveSibling("file");
    try {
      Files.deleteIfExists(copy);
      debugfs(image, "dump " + quoted(path) + " " + quoted(copy.toString()));
      // Of a file whose data lies in its inode, debugfs dumps that whole area, whatever the size.
      byte[] dumped = Files.readAllBytes(copy);
      return Optional.of(Arrays.copyOf(dumped, Math.toIntExact(Long.parseLong(size.group(1)))));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String debugfs(Path image, String request) {
    return Programs.run(Programs.require("debugfs"), "-R", request, image.toString()).output();
  }

  private static String quoted(String word) {
    return '"' + word.replace("\"", "\"\"") + '"';
  }
}
