package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.hunt.Focus;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** What a hunt has to say of a patch: the lines that ran, and what its baseline does too. */
final class PatchSummary {
  private PatchSummary() {}

  static void add(Subcommand command, Run run, Map<String, Object> document) {
    KnownFindings old = run.inBaseline();
    List<String> titles =
        run.findings().stream()
            .filter(saved -> old.covers(saved.finding()))
            .map(SavedFinding::title)
            .toList();
    if (!titles.isEmpty()) {
      document.put("inBaseline", titles);
      command.say(
          "left out: " + Words.count(titles.size(), "title") + " that the baseline shows too");
    }
    Focus.of(run).ifPresent(focus -> add(command, focus, document));
  }

  private static void add(Subcommand command, Focus focus, Map<String, Object> document) {
    int total = focus.reached().size() + focus.missed().size();
    document.put(
        "focus",
        Subcommand.object(
            "lines",
            focus.reached().size(),
            "linesTotal",
            total,
            "reached",
            focus.reached(),
            "missed",
            focus.missed(),
            "withoutCode",
            focus.withoutCode(),
            "otherFiles",
            focus.otherFiles()));
    command.say(
        "focus: "
            + focus.reached().size()
            + " of "
            + Words.count(total, "changed line")
            + " with code ran");
    list(command, "did not run", focus.missed());
    list(command, "no code", focus.withoutCode());
    list(command, "not watched", focus.otherFiles());
  }

  /** A file is named once for the lines that follow it. */
  private static void list(Subcommand command, String label, List<String> places) {
    Map<String, List<String>> byFile =
        places.stream()
            .collect(
                Collectors.groupingBy(
                    place -> place.replaceFirst(":\\d+$", ""), TreeMap::new, Collectors.toList()));
    byFile.forEach(
        (file, all) ->
            command.say(
                "  " + label + ": " + String.join(",", all).replace("," + file + ":", ", ")));
  }
}
