package dev.baddir.internal.guest;

import dev.baddir.HarnessException;
import dev.baddir.disk.VirtualDisk;
import dev.baddir.disk.internal.Text;
import dev.baddir.fs.Partition;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the tables that the guest's commands print. */
public final class Reports {
  /** Progress, summaries, and the offer to record directory depths, which is no damage. */
  private static final Pattern HARMLESS =
      Pattern.compile(
          "\\*\\*.*|\\d+ files, .*|clean, \\d+ free.*|FILE SYSTEM CLEAN; SKIPPING CHECKS|.*TRACK DIRECTORY DEPTH.*|USE JOURNAL\\?.*"
              + "|Pass \\d.*|e2fsck \\d.*|(?:clean, )?\\d+/\\d+ files[, ].*|");

  /** fsck_ffs 15.0 rewrites a sound file system's snapshots, and says this if it may not write. */
  private static final Pattern NO_WRITE =
      Pattern.compile(
          "SETTING DIRTY FLAG IN READ_ONLY MODE\\s*(?:UNEXPECTED SOFT UPDATE INCONSISTENCY)?");

  /** A run that left damage, could not write, or believed the clean flag and checked nothing. */
  private static final Pattern NO_ASSURANCE =
      Pattern.compile(
          "RERUN|STILL DIRTY|MARKED DIRTY|still has errors|NO WRITE|SKIPPING CHECKS"
              + "|: clean, \\d+/\\d+ files");

  /** e2fsck begins this line, and some others, with the volume's label if there is one. */
  private static final Pattern E2FSCK_SUMMARY =
      Pattern.compile("(?md)^(.{0,16}: )(?:clean, )?\\d+/\\d+ files[, ]");

  private Reports() {}

  /** The lines in which {@code fsck_ffs} or {@code e2fsck} reports a fault. */
  public static List<String> complaints(String output) {
    Matcher summary = E2FSCK_SUMMARY.matcher(output);
    String label = summary.find() ? summary.group(1) : "";
    return NO_WRITE
        .matcher(output)
        .replaceAll("")
        .lines()
        .map(line -> line.startsWith(label) ? line.substring(label.length()) : line)
        .map(line -> line.replaceFirst("^/\\S+: ", "").strip())
        .filter(line -> !HARMLESS.matcher(line).matches())
        .toList();
  }

  /** e2fsck exits 1 when it has corrected everything. */
  public static boolean saysClean(int status, String output) {
    if (NO_ASSURANCE.matcher(output).find()) {
      return false;
    }
    return (status == 0
            && Pattern.compile("MARKED CLEAN|IS CLEAN|\\d files, ").matcher(output).find())
        || (status <= 1 && Pattern.compile("\\d/\\d+ files \\(").matcher(output).find());
  }

  /** From {@code gpart show -p}. */
  public static List<Partition> partitions(String output) {
    List<Partition> partitions =
        Pattern.compile("(?m)^ +(\\d+) +(\\d+) +(\\w+) ")
            .matcher(output)
            .results()
            .map(
                row ->
                    new Partition(
                        row.group(3),
                        Long.parseLong(row.group(1)) * VirtualDisk.SECTOR_BYTES,
                        Long.parseLong(row.group(2)) * VirtualDisk.SECTOR_BYTES))
            .toList();
    if (partitions.isEmpty()) {
      throw unexpected("gpart", output);
    }
    return partitions;
  }

  /** From a table in the form of fstab. */
  public static Set<String> mountOptions(String table, String mountPoint) {
    return table
        .lines()
        .map(line -> line.split("\\s+", -1))
        .filter(row -> row.length > 3 && row[1].equals(mountPoint))
        .map(row -> Set.copyOf(List.of(row[3].split(",", -1))))
        .findFirst()
        .orElseThrow(() -> unexpected("mount", table));
  }

  public static MatchResult find(String command, String regex, String output) {
    return Pattern.compile(regex)
        .matcher(output)
        .results()
        .findFirst()
        .orElseThrow(() -> unexpected(command, output));
  }

  private static HarnessException unexpected(String command, String output) {
    return new HarnessException(
        "cannot understand what " + command + " printed: " + Text.printableLines(output));
  }
}
