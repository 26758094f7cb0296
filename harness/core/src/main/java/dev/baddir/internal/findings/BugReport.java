package dev.baddir.internal.findings;

import dev.baddir.disk.internal.Text;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.guest.GuestOs;
import dev.baddir.run.Needs;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A finding in the form that its system's maintainers ask for. It is only ever written to a file.
 */
final class BugReport {
  private static final int CONSOLE_LINES = 80;
  private static final int MAX_SUMMARY_CHARS = 255;

  private BugReport() {}

  static String of(SavedFinding saved, String console) {
    Finding finding = saved.finding();
    GuestOs os = GuestOs.of(saved.kernel().system());
    String summary = Words.of(saved.kind()) + ": " + Text.printable(saved.title());
    String release = saved.kernel().release().replaceFirst("^\\S+ (\\S+).*", "$1");
    String warning =
        isForTheSecurityTeam(saved)
            ? "Do not file this in public yet. Any user can set it off on a sound file system,\nso send it to the security team first: "
                + os.get("security-team")
                + "\n\n"
            : "";
    boolean ofFsck = saved.kind().isOfTheChecker() || saved.kind() == Finding.Kind.RECOVERY_FAILURE;
    boolean common =
        saved.needs() == Needs.POWER_CUT
            || (saved.needs() == Needs.NOTHING && saved.unprivileged());
    String images =
        IntStream.range(0, saved.workloads().size())
            .mapToObj(SavedFinding::imageName)
            .collect(Collectors.joining(", "));
    return Text.printableLines(
        warning
            + os.reportHeading(
                summary.substring(0, Math.min(summary.length(), MAX_SUMMARY_CHARS)),
                release,
                ofFsck,
                common)
            + """
            Attachments: repro.sh, %s

            Description:
            %s
            %s
            %s
            The checker's verdict on it is '%s':
            %s
            To reproduce, run the attached repro.sh as root. It does this:
            %s
            %s

            Console:
            %s
            (A hunt writes repro.sh without running it. Before you send this, have it tried and shortened: run `baddir export . --as sh --force --out repro.sh` in the finding's folder.)
            """
                .formatted(
                    images,
                    facts(saved),
                    switch (saved.needs()) {
                      case NOTHING -> "The attached image is sound:";
                      case POWER_CUT ->
                          "The attached image was sound, and this is what happened to it:";
                      default -> "The attached image has this damage:";
                    },
                    indented(saved.changes().stream()),
                    saved.verdict(),
                    indented(saved.problems().stream()),
                    indented(steps(saved)),
                    finding,
                    indented(console.strip().lines().limit(CONSOLE_LINES))));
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

  private static String facts(SavedFinding saved) {
    String rate =
        saved.reproduced() + " times of " + saved.attempts() + ", each on a fresh machine";
    return Stream.of(
            "Kernel: " + saved.kernel(),
            "Reproduced: " + (saved.attempts() == 0 ? "not yet tried" : rate),
            "Needs: " + Words.of(saved.needs()) + " (" + saved.needs().meaning() + ")",
            "Likely cause: " + saved.cause(),
            "Promise: " + saved.promise(),
            saved.unprivileged() ? "Once the disk is mounted, any user can set it off." : "",
            "On a stock kernel: " + saved.stock())
        .filter(line -> !line.isEmpty() && !line.endsWith(": "))
        .map(line -> Text.printable(line) + "\n")
        .collect(Collectors.joining());
  }

  private static String indented(Stream<String> lines) {
    return lines
        .map(line -> "  " + Text.printable(line.replace('\t', ' ')) + "\n")
        .collect(Collectors.joining());
  }
}
