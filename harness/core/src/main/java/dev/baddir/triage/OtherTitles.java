package dev.baddir.triage;

import java.util.ArrayList;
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
    titles.addAll(LockOrder.formerTitles(finding.title()));
    if (finding.kind() == Finding.Kind.RECOVERY_FAILURE
        && finding.title().startsWith("fsck ")
        && finding.message().startsWith("status 1: ")) {
      // Earlier releases took this status for success, and blamed the next step.
      titles.add("mount rw fails");
    }
    addReadings(finding, false, qualifier, titles);
    addReadings(finding, true, qualifier, titles);
    return List.copyOf(titles);
  }

  /** The titles that its report gets as a live console, or as pasted text. */
  private static void addReadings(
      Finding finding, boolean pasted, String qualifier, Set<String> titles) {
    List<Line> lines = LogLines.of(finding.report(), pasted);
    for (Report report : pasted ? Faults.in(lines, true) : Dialect.readAll(lines, false)) {
      if (report.frames.isEmpty() && isPrinted(finding.kind()) && isPrinted(report.kind)) {
        titles.add(Titles.of(report, List.of()) + qualifier);
      }
      if (!report.locks.isEmpty()) {
        titles.add(LockOrder.asPrinted(report.locks));
      }
      if (report.kind != Finding.Kind.HANG && !report.frames.isEmpty()) {
        // A warning was never qualified.
        String ending = report.precedesPageFault() ? "" : qualifier;
        titlesOf(report, finding.frames()).forEach(title -> titles.add(title + ending));
        if (!report.precedesPageFault()
            && !(report.kind == Finding.Kind.WARNING && finding.kind() == Finding.Kind.PANIC)) {
          break;
        }
      }
    }
  }

  private static boolean isPrinted(Finding.Kind kind) {
    return kind == Finding.Kind.PANIC || kind == Finding.Kind.WARNING;
  }

  private static List<String> titlesOf(Report report, List<String> resolved) {
    List<String> printed = Frames.names(report.frames);
    List<String> shown = Frames.names(Frames.withoutMachinery(report.frames));
    String culprit = Frames.culprit(shown).orElse("");
    List<String> titles = new ArrayList<>();
    for (String words : List.of(Titles.words(report.message), Titles.generalise(report.message))) {
      if (!Titles.namesItsPlace(words, shown) && report.locks.isEmpty()) {
        Stream.of(printed, resolved)
            .flatMap(frames -> frames.stream().limit(frames.indexOf(culprit) + 1L))
            .forEach(function -> titles.add(words + " in " + function));
      }
    }
    titles.add(Titles.of(report, report.withoutInlined(shown)));
    if (report.message.startsWith("BUG: KASAN")) {
      titles.add(Titles.generalise(report.message));
    }
    return titles;
  }
}
