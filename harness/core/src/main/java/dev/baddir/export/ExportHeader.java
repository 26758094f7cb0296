package dev.baddir.export;

import dev.baddir.disk.internal.Words;
import dev.baddir.run.SavedFinding;
import dev.baddir.triage.Finding;
import java.util.List;
import java.util.stream.Stream;

/** What an export says of its finding, before anything is done. */
final class ExportHeader {
  private static final int MAX_FRAMES = 12;

  private ExportHeader() {}

  static List<String> of(SavedFinding saved) {
    Finding finding = saved.finding();
    return Stream.of(
            Stream.of(Words.of(saved.kind()) + ": " + saved.title(), ""),
            Stream.of(
                "Seen on "
                    + saved.kernel().release()
                    + ". It needs "
                    + saved.needs().meaning()
                    + "."),
            saved.changes().stream().map(change -> "Change: " + change),
            Stream.of(saved.promise())
                .filter(promise -> !promise.isEmpty())
                .map(promise -> "Promise: " + promise),
            Stream.of("This only shows the image that the cut left. It cannot test a fix.")
                .filter(any -> saved.kind() == Finding.Kind.UNSAFE_STATE),
            Stream.of("", finding.message()),
            Stream.of(finding.location())
                .filter(place -> !place.isEmpty())
                .map(place -> "  in " + place),
            finding.frames().stream().limit(MAX_FRAMES).map(frame -> "  at " + frame),
            Stream.of("", "Run it as root, on a machine that may be crashed."))
        .flatMap(lines -> lines)
        .toList();
  }
}
