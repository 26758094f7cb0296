package dev.baddir.vm;

import dev.baddir.internal.guest.Reports;
import dev.baddir.triage.Triage;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What {@code fsck_ffs} or {@code e2fsck} said.
 *
 * @param complaints the lines that report a fault
 * @param files from its closing summary, if it got that far
 */
public record FsckReport(int status, List<String> complaints, OptionalLong files, String output) {

  /** What stands between the runs of a {@code repair} step. */
  private static final Pattern AGAIN =
      Pattern.compile("(?m)^\\*\\* fsck ended with (\\d{1,3}), and runs again$");

  /**
   * Reads a checker's output. fsck_ffs exits 0 after most complaints, so the text decides. Of
   * several runs, the last counts.
   */
  public static FsckReport parse(int status, String output) {
    List<FsckReport> runs = runsIn(status, output);
    FsckReport last = runs.get(runs.size() - 1);
    return new FsckReport(status, last.complaints, last.files, output);
  }

  /** Each run that a {@code repair} step took. */
  public static List<FsckReport> runsIn(int status, String output) {
    List<FsckReport> runs = new ArrayList<>();
    int from = 0;
    for (Matcher again = AGAIN.matcher(output); again.find(); from = again.end()) {
      runs.add(oneRun(Integer.parseInt(again.group(1)), output.substring(from, again.start())));
    }
    runs.add(oneRun(status, output.substring(from)));
    return runs;
  }

  private static FsckReport oneRun(int status, String output) {
    Matcher files = Pattern.compile("(\\d{1,18})(?:/\\d+)? files[, ]").matcher(output);
    return new FsckReport(
        status,
        Reports.complaints(output),
        files.find() ? OptionalLong.of(Long.parseLong(files.group(1))) : OptionalLong.empty(),
        output);
  }

  /** Whether it told its user that the file system is fit for use, whatever it had to repair. */
  public boolean saysClean() {
    return Reports.saysClean(status, output);
  }

  /** Whether it ran to its end and found nothing to complain of. */
  public boolean isClean() {
    return status == 0 && complaints.isEmpty();
  }

  /** A complaint without the inode's details, numbers or names, for a title. */
  public static String generalise(String complaint) {
    return Triage.generalise(complaint.replaceFirst("\\s+[A-Z]+=.*", ""));
  }
}
