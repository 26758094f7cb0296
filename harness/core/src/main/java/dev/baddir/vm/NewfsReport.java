package dev.baddir.vm;

import dev.baddir.internal.guest.Reports;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * What {@code newfs} made.
 *
 * @param backupSectors where the backup superblocks lie
 */
public record NewfsReport(
    long sectors,
    int blockBytes,
    int fragmentBytes,
    int groups,
    int inodesPerGroup,
    List<Long> backupSectors) {
  static NewfsReport parse(String output) {
    MatchResult sizes =
        Reports.find(
            "newfs", "\\((\\d+) sectors\\) block size (\\d+), fragment size (\\d+)", output);
    MatchResult groups =
        Reports.find("newfs", "using (\\d+) cylinder groups of .* (\\d+) inodes", output);
    String backups = Reports.find("newfs", "super-block backups.*at:([\\s\\d,]*)", output).group(1);
    return new NewfsReport(
        Long.parseLong(sizes.group(1)),
        Integer.parseInt(sizes.group(2)),
        Integer.parseInt(sizes.group(3)),
        Integer.parseInt(groups.group(1)),
        Integer.parseInt(groups.group(2)),
        Pattern.compile("\\d+")
            .matcher(backups)
            .results()
            .map(sector -> Long.parseLong(sector.group()))
            .toList());
  }
}
