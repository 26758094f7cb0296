package dev.baddir.export;

import dev.baddir.disk.internal.Words;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import dev.baddir.workload.Operation;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** What an export says of its finding, before anything is done. */
final class ExportHeader {
  private static final int MAX_FRAMES = 12;

  private ExportHeader() {}

  static List<String> of(SavedFinding saved) {
    Finding finding = saved.finding();
    List<String> lines = new ArrayList<>();
    Collections.addAll(lines, Words.of(saved.kind()) + ": " + saved.title(), "");
    lines.add(
        "Seen on " + saved.kernel().release() + ". It needs " + saved.needs().meaning() + ".");
    saved.changes().forEach(change -> lines.add("Change: " + change));
    if (!saved.promise().isEmpty()) {
      lines.add("Promise: " + saved.promise());
    }
    if (saved.kind() == Finding.Kind.UNSAFE_STATE) {
      lines.add("This only shows the image that the cut left. It cannot test a fix.");
    }
    if (saved.load().rounds().stream()
        .flatMap(round -> round.steps().stream())
        .anyMatch(step -> step.operation() == Operation.FAULT)) {
      lines.add(
          "baddir's disk failed chosen requests. This file can at best fail all from the first of those on.");
    }
    Collections.addAll(lines, "", finding.message());
    if (!finding.location().isEmpty()) {
      lines.add("  in " + finding.location());
    }
    finding.frames().stream().limit(MAX_FRAMES).forEach(frame -> lines.add("  at " + frame));
    Collections.addAll(lines, "", "Run it as root, on a machine that may be crashed.");
    return lines;
  }
}
