package dev.baddir.triage;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayInputStream;
import java.io.IOException;

/** The target for Jazzer: docs/architecture.md has the command. The reported logs are its seeds. */
public final class LogFuzzer {
  private LogFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) {
    LogSections sections = new LogSections(Symbols.NONE, true);
    try {
      new LogFile(sections::add).read(new ByteArrayInputStream(input), count -> {});
    } catch (IOException e) {
      return; // The user is told so.
    }
    sections
        .finish()
        .forEach(
            finding -> assertThat(finding.titles()).allMatch(title -> title.lines().count() <= 1));
  }
}
