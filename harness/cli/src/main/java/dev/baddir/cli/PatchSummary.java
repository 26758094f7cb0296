package dev.baddir.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.baddir.disk.internal.Words;
import dev.baddir.internal.report.Focus;
import dev.baddir.run.KnownFindings;
import dev.baddir.run.Run;
import dev.baddir.run.SavedFinding;
import java.util.List;

/** What a hunt has to say of a patch: the lines that ran, and what its baseline does too. */
final class PatchSummary {
  private PatchSummary() {}

  static void add(Subcommand command, Run run, ObjectNode document) {
    KnownFindings old = run.inBaseline();
    List<String> titles =
        run.findings().stream()
            .filter(saved -> old.covers(saved.finding()))
            .map(SavedFinding::title)
            .toList();
    if (!titles.isEmpty()) {
      document.putPOJO("inBaseline", titles);
      command.say(
          "left out: " + Words.count(titles.size(), "title") + " that the baseline shows too");
    }
    Focus.of(run).ifPresent(focus -> add(command, focus, document));
  }

  private static void add(Subcommand command, Focus focus, ObjectNode document) {
    int total = focus.reached().size() + focus.missed().size();
    document.putPOJO(
        "focus",
        Subcommand.object()
            .putPOJO("lines", focus.reached().size())
            .putPOJO("linesTotal", total)
            .putPOJO("reached", focus.reached())
            .putPOJO("missed", focus.missed())
            .putPOJO("withoutCode", focus.withoutCode())
            .putPOJO("otherFiles", focus.otherFiles()));
    focus.toString().lines().forEach(command::say);
  }
}
