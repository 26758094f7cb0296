package dev.baddir.cli;

import dev.baddir.disk.internal.Text;
import dev.baddir.triage.Finding;
import dev.baddir.triage.Triage;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    description = "Read findings out of console text, as it was pasted, mailed or logged.",
    footer = {"  baddir triage console.log", "  dmesg | baddir triage - --json"})
final class TriageCommand extends Subcommand {
  @Parameters(
      paramLabel = "LOG",
      arity = "1..*",
      description = "Text files, or - for standard input.")
  List<String> logs = new ArrayList<>();

  @Override
  int run() throws IOException {
    List<Finding> findings = new ArrayList<>();
    for (String log : logs) {
      findings.addAll(
          log.equals("-")
              ? Triage.of(Text.read(System.in, "standard input"))
              : Triage.of(Path.of(log)));
    }
    findings.forEach(finding -> say(Text.printable(finding.title()) + "\n  " + finding + "\n"));
    say(findings.size() + (findings.size() == 1 ? " finding" : " findings"));
    document(() -> object("findings", findings));
    return found(!findings.isEmpty());
  }
}
