package dev.baddir.triage;

import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The titles under which a user may have stored a finding. */
final class OtherTitles {
  static final Pattern QUALIFIER = Pattern.compile(" \\(after fsck said clean\\)$");

  private OtherTitles() {}

  /**
   * Each release, and each kind of symbols, names a function at or above the first one in the
   * printed backtrace that can be to blame. Functions below that one were never in a title.
   */
  static List<String> of(Finding finding) {
    Matcher qualified = QUALIFIER.matcher(finding.title());
    String qualifier = qualified.find() ? qualified.group() : "";
    Set<String> titles = new LinkedHashSet<>(List.of(finding.title()));
    if (finding.title().startsWith(Titles.BAD_DIRECTORY)) {
      titles.add(finding.title().replaceFirst("^ufs_dirbad: ", ""));
    }
    if (finding.kind() == Finding.Kind.CHECKER_CRASH
        || finding.kind() == Finding.Kind.CHECKER_HANG) {
      titles.add(finding.title().replaceFirst(" in [\\w.]+$", ""));
    }
    Dialect.readAll(LogLines.of(finding.report(), false)).stream()
        .filter(report -> report.kind != Finding.Kind.HANG && !report.frames.isEmpty())
        .limit(1)
        .forEach(
            report -> {
              List<String> printed = Frames.names(report.frames);
              List<String> shown = Frames.names(Frames.withoutMachinery(report.frames));
              String culprit = Frames.culprit(shown).orElse("");
              for (String words :
                  List.of(Titles.words(report.message), Titles.generalise(report.message))) {
                if (!Titles.namesItsPlace(words, shown) && report.locks.isEmpty()) {
                  Stream.of(printed, finding.frames())
                      .flatMap(frames -> frames.stream().limit(frames.indexOf(culprit) + 1L))
                      .forEach(function -> titles.add(words + " in " + function + qualifier));
                }
              }
              titles.add(Titles.of(report, shown) + qualifier);
              if (report.message.startsWith("BUG: KASAN")) {
                titles.add(Titles.generalise(report.message) + qualifier);
              }
            });
    return List.copyOf(titles);
  }
}
