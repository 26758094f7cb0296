package dev.baddir.internal.findings;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.internal.support.Templates;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;

/**
 * A finding in the form that its system's maintainers ask for. It is only ever written to a file.
 */
final class BugReport {
  private static final int CONSOLE_LINES = 80;
  private static final int MAX_SUMMARY_CHARS = 255;

  private BugReport() {}

  static String of(SavedFinding saved, String console) {

    GuestOs os = GuestOs.of(saved.kernel().system());
    String summary = Words.of(saved.kind()) + ": " + Text.printable(saved.title());
    String release = saved.kernel().release().replaceFirst("^\\S+ (\\S+).*", "$1");

    boolean ofFsck = saved.kind().isOfTheChecker() || saved.kind() == Finding.Kind.RECOVERY_FAILURE;
    boolean common =
        saved.needs() == Needs.POWER_CUT
            || (saved.needs() == Needs.NOTHING && saved.unprivileged());
    Map<String, Object> values = new HashMap<>();
    values.put("saved", saved);
    values.put("securityTeam", isForTheSecurityTeam(saved) ? os.get("security-team") : "");
    values.put(
        "heading",
        os.reportHeading(StringUtils.left(summary, MAX_SUMMARY_CHARS), release, ofFsck, common));
    values.put(
        "images",
        IntStream.range(0, saved.changes().size()).mapToObj(SavedFinding::imageName).toList());
    values.put("tried", saved.attempts() > 0);
    values.put(
        "history",
        switch (saved.needs()) {
          case NOTHING -> "is sound";
          case POWER_CUT -> "was sound, and this is what happened to it";
          default -> "has this damage";
        });
    values.put("steps", steps(saved).toList());
    values.put("console", console.strip().lines().limit(CONSOLE_LINES).toList());
    return Text.printableLines(
        Templates.fill(
            BugReport.class,
            "bug-report",
            values,
            line -> Text.printable(line.replace('\t', ' '))));
  }

  /** Damage and root's own acts cross no boundary of privilege, and a warning does no harm. */
  private static boolean isForTheSecurityTeam(SavedFinding saved) {
    return saved.needs().concernsSecurity()
        && saved.unprivileged()
        && saved.kind() != Finding.Kind.WARNING;
  }

  private static Stream<String> steps(SavedFinding saved) {
    List<String> gate = saved.lacksItsFsck() ? List.of("repair") : List.of();
    return Stream.concat(
        saved.workloads().stream().flatMap(steps -> Stream.concat(gate.stream(), steps.stream())),
        saved.schedule().stream());
  }
}
