package dev.baddir.cli;

import dev.baddir.disk.internal.Words;
import dev.baddir.internal.report.Focus;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.util.List;
import java.util.Map;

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
    focus.toString().lines().forEach(command::say);
  }
}
