package dev.baddir.vm;

import dev.baddir.internal.guest.Reports;
import dev.baddir.triage.Triage;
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

  /** Reads a checker's output. fsck_ffs exits 0 after most complaints, so the text decides. */
  public static FsckReport parse(int status, String output) {

    Matcher files = Pattern.compile("(\\d{1,18})(?:/\\d+)? files[, ]").matcher(output);
    return new FsckReport(
        status,
        Reports.complaints(output),
        files.find() ? OptionalLong.of(Long.parseLong(files.group(1))) : OptionalLong.empty(),
        output);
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
